package desk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/store"
)

// A question is one kind of thing that a store can be asked, with a query of type Q and an answer of type A.
type question[Q, A any] struct {
	name   string
	answer func(context.Context, inquiry, Q) (A, error)
}

// answerers has each question by its name, for those that come from other processes.
var answerers = map[string]func(context.Context, *Store, envelope) (any, error){}

// The questions. Their names and the JSON of their types are shared by the processes of one format version.
var (
	casesQuestion     = define("cases", answerCases)
	caseQuestion      = define("case", fromCasebook((*store.Casebook).Case))
	verdictsQuestion  = define("verdicts", fromCasebook((*store.Casebook).Verdicts))
	draftQuestion     = define("draft", fromCasebook((*store.Casebook).Draft))
	endedQuestion     = define("ended", fromCasebook((*store.Casebook).CountEndedBefore))
	accountQuestion   = define("account", answerAccount)
	transfersQuestion = define("transfers", answerTransfers)
	healthQuestion    = define("health", answerHealth)
	forgetQuestion    = define("forget", answerForget)
)

func define[Q, A any](name string, answer func(context.Context, inquiry, Q) (A, error)) question[Q, A] {
	q := question[Q, A]{name, answer}
	answerers[name] = func(ctx context.Context, s *Store, e envelope) (any, error) {
		var query Q
		if err := json.Unmarshal(e.Query, &query); err != nil {
			return nil, err
		}
		return q.putTo(ctx, s, e.Graph, query, e.Patience)
	}
	return q
}

// putTo asks a store in this process. It waits up to patience for that to catch up.
func (q question[Q, A]) putTo(
	ctx context.Context, s *Store, graph string, query Q, patience time.Duration,
) (answer A, err error) {
	if err := s.enter(); err != nil {
		return answer, err
	}
	defer s.work.Done()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	waiting, stopWaiting := context.WithTimeout(ctx, patience)
	defer stopWaiting()
	if answer, err = q.answer(ctx, inquiry{s, graph, waiting}, query); errors.Is(err, store.ErrRemoved) {
		s.bus.Log.Warn().Msg(err.Error())
		return q.answer(ctx, inquiry{s, graph, waiting}, query)
	}
	return answer, err
}

// An envelope carries a question to another process.
type envelope struct {
	Name, Graph string
	Query       json.RawMessage
	Patience    time.Duration
}

func storeTopic(process string) string { return "store." + process }

func (s *Store) answer(ctx context.Context, data []byte) []byte {
	var e envelope
	if err := json.Unmarshal(data, &e); err != nil || answerers[e.Name] == nil {
		return encodeReply(nil, fmt.Errorf("the store knows no question %.40q; use one release throughout", e.Name))
	}
	e.Patience = min(e.Patience, commandPatience)
	ctx, cancel := context.WithTimeout(ctx, e.Patience+answerTime)
	defer cancel()
	return encodeReply(answerers[e.Name](ctx, s, e))
}

// A reply has an answer, a refusal or a failure.
type reply struct {
	Answer  any            `json:",omitempty"`
	Refusal *store.Refusal `json:",omitempty"`
	Failure string         `json:",omitempty"`
}

func encodeReply(answer any, err error) []byte {
	r := reply{Answer: answer}
	if refusal, ok := errors.AsType[*store.Refusal](err); ok {
		r = reply{Refusal: refusal}
	} else if err != nil {
		r = reply{Failure: err.Error()}
	}
	data, err := json.Marshal(r)
	if err != nil {
		return encodeReply(nil, err)
	}
	return data
}

func decodeReply(data []byte, answer any) error {
	r := reply{Answer: answer}
	switch err := json.Unmarshal(data, &r); {
	case err != nil:
		return err
	case r.Refusal != nil:
		return r.Refusal
	case r.Failure != "":
		return errors.New(r.Failure)
	}
	return nil
}
