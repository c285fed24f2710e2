package bus

import (
	"context"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// A verdictKey names the verdicts of one input message. They are kept until their graph is deleted.
func verdictKey(graph, input string) string { return "verdicts." + graph + "." + input }

// lastNumber returns the number that ends a subject, or 0.
func lastNumber(subject string) uint64 {
	number, _ := strconv.ParseUint(subject[strings.LastIndexByte(subject, '.')+1:], 10, 64)
	return number
}

// SaveVerdicts stores the verdicts of one input message, unless they are stored. They must be within MaxBody.
func (p *Partition) SaveVerdicts(ctx context.Context, cause Message, graph string, verdicts []schemas.Verdict) error {
	msg, err := p.checkpoints.message(verdictKey(graph, strconv.FormatUint(cause.Sequence, 10)), verdicts)
	if err == nil {
		_, err = p.storeFirst(ctx, storeRecord, p.checkpoints.stream, msg)
	}
	return err
}

// Verdicts visits the stored verdicts in order, each input message's together. input is that message's sequence,
// which is less than GraphRecord.Born for those of a graph that has just been deleted.
func (b *Bus) Verdicts(ctx context.Context, q Query, visit func(input int64, verdicts []schemas.Verdict) error) error {
	filter := b.checkpoints.prefix + verdictKey(q.Graph, "*")
	return b.newCursor(ctx, b.checkpoints.stream, filter, q.After).each(ctx, q.Follow, func(m Message) error {
		var verdicts []schemas.Verdict
		if err := decodeRecord(m, &verdicts); err != nil {
			return err
		}
		return visit(int64(lastNumber(m.Subject)), verdicts)
	})
}

// LastVerdictPlace returns a stream sequence that no stored verdict is after.
func (b *Bus) LastVerdictPlace(ctx context.Context) (uint64, error) {
	state, err := b.state(ctx, b.checkpoints.stream, "")
	return state.LastSeq, err
}
