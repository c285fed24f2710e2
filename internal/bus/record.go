package bus

import (
	"context"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/review"
)

// One input message gives fewer than 1<<entryShift entries, since its size is limited.
const entryShift = 12

// A verdictKey names the entries of one input message. They are kept until their graph is deleted.
func verdictKey(graph, input string) string { return "verdicts." + graph + "." + input }

// lastNumber returns the number that ends a subject, or 0.
func lastNumber(subject string) uint64 {
	number, _ := strconv.ParseUint(subject[strings.LastIndexByte(subject, '.')+1:], 10, 64)
	return number
}

// InputOfEntry returns the sequence of the input message that gave the entry with a Number.
func InputOfEntry(number int64) int64 { return number >> entryShift }

func numberEntries(entries []review.Entry, input uint64) {
	for i := range entries {
		entries[i].Number = int64(input)<<entryShift + int64(i)
		if remark := entries[i].Remark; remark != nil {
			remark.Number = entries[i].Number
		}
	}
}

// SaveEntries numbers the entries of one input message, and adds them to the record unless it has them.
// They must be within MaxBody.
func (p *Partition) SaveEntries(ctx context.Context, cause Message, graph string, entries []review.Entry) error {
	numberEntries(entries, cause.Sequence)
	msg, err := p.checkpoints.message(verdictKey(graph, strconv.FormatUint(cause.Sequence, 10)), entries)
	if err == nil {
		_, err = p.storeFirst(ctx, storeRecord, p.checkpoints.stream, msg)
	}
	return err
}

// IsNextEntry reports whether an input message directly follows the entry with a Number in a graph's record.
// A replay gets the same answer.
func (p *Partition) IsNextEntry(ctx context.Context, cause Message, graph string, after int64) (bool, error) {
	prefix := p.checkpoints.prefix + verdictKey(graph, "")
	own, err := p.last(ctx, p.checkpoints.stream, prefix+strconv.FormatUint(cause.Sequence, 10))
	if err != nil || own.Sequence != 0 {
		return err == nil, err
	}
	record, err := p.Graph(ctx, graph)
	if err != nil || record == nil {
		return false, err
	}
	last, err := p.last(ctx, p.checkpoints.stream, prefix+"*")
	return int64(lastNumber(last.Subject)) <= max(InputOfEntry(after), record.Born), err
}

// Entries returns those of a message of the record. Earlier formats stored no numbers.
func (m Message) Entries() (entries []review.Entry, err error) {
	err = decodeRecord(m, &entries)
	numberEntries(entries, lastNumber(m.Subject))
	return entries, err
}

// Verdicts visits the record in order, each input message's entries together. input is that message's sequence,
// which is less than GraphRecord.Born for those of a graph that has just been deleted.
func (b *Bus) Verdicts(ctx context.Context, q Query, visit func(input int64, entries []review.Entry) error) error {
	name, filter := b.locateTopic(TopicRecord, q.Graph)
	return b.newCursor(ctx, name, filter, q.After).each(ctx, q.Follow, func(m Message) error {
		entries, err := m.Entries()
		if err != nil {
			return err
		}
		return visit(int64(lastNumber(m.Subject)), entries)
	})
}
