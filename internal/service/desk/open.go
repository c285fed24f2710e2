package desk

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
)

// OpenPatience is how long a graph's owner may take to turn from its input to a question.
const OpenPatience = 3 * time.Second

// The rows of the open windows are only in the memory of their graph's owner, so a store asks for them.
type openQuestion struct {
	Graph string
	Query store.TransferQuery
}

func openTopic(partition int) string { return "open." + strconv.Itoa(partition) }

// AnswerOpen has a partition's owner answer for the open windows of its graphs, until stop is called.
func AnswerOpen(
	ctx context.Context,
	p *bus.Partition,
	find func(context.Context, string, store.TransferQuery) (store.Unclosed, error),
) (stop func(), err error) {
	return p.Answer(ctx, openTopic(p.Index), func(ctx context.Context, data []byte) []byte {
		var question openQuestion
		if err := json.Unmarshal(data, &question); err != nil {
			return encodeReply(nil, err)
		}
		ctx, cancel := context.WithTimeout(ctx, OpenPatience)
		defer cancel()
		return encodeReply(find(ctx, question.Graph, question.Query))
	})
}

func (s *Store) askOpen(ctx context.Context, graph string, q store.TransferQuery) (open store.Unclosed, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*OpenPatience)
	defer cancel()
	question, err := json.Marshal(openQuestion{graph, q})
	if err != nil {
		return open, err
	}
	reply, err := s.bus.Ask(ctx, openTopic(s.bus.PartitionOf(graph)), question)
	if errors.Is(err, context.DeadlineExceeded) {
		return open, errors.New("the ingest role is busy")
	} else if err != nil {
		return open, err
	}
	err = decodeReply(reply, &open)
	return open, err
}
