package desk

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// The page and a command wait this long for a store to catch up, and then take what it has, with a notice.
	pagePatience, commandPatience = 5 * time.Second, 45 * time.Second
	// answerTime is what a store in another process has besides.
	answerTime = 15 * time.Second
)

// A Desk puts questions to a store: its own, or else that of the process that lags least. If no process answers, it
// makes a stand-in, which reads the streams itself. It is safe for concurrent use, and the caller must Close it.
type Desk struct {
	bus    *bus.Bus
	config Config
	// patience and standInPatience are how long its questions wait for a store to catch up.
	patience, standInPatience time.Duration

	mutex sync.Mutex
	// own is nil until it is needed, unless the process has the role.
	own      *Store
	hasRole  bool
	isClosed bool
}

// ForService returns the desk of a process that serves the page. With the role, it runs a store for everyone.
func ForService(b *bus.Bus, config Config, hasRole bool) *Desk {
	d := &Desk{bus: b, config: config, patience: pagePatience, standInPatience: pagePatience, hasRole: hasRole}
	if hasRole {
		if _, err := d.ownStore(); err != nil {
			b.NewAlarm(duty, 0).Raise(err.Error())
		}
	}
	return d
}

// ForCommand returns a desk whose stand-in is temporary, and is waited for however long it takes.
func ForCommand(b *bus.Bus) *Desk {
	return &Desk{bus: b, patience: commandPatience, standInPatience: 24 * time.Hour}
}

func (d *Desk) ownStore() (_ *Store, err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.isClosed {
		return nil, errClosed
	} else if d.own != nil {
		return d.own, nil
	}
	if d.own, err = open(d.bus, d.config, d.hasRole); err != nil {
		return nil, err
	}
	if d.hasRole {
		d.bus.ReportStore(d.own.state)
	} else {
		d.bus.Log.Info().Msg("no process with the store role answers, so this one reads the streams itself, " +
			"which takes longer; see graphsaw serve --roles store")
	}
	d.own.follow()
	return d.own, nil
}

// Close stops the desk's own store, if it has one.
func (d *Desk) Close() {
	d.mutex.Lock()
	own := d.own
	d.own, d.isClosed = nil, true
	d.mutex.Unlock()
	if own != nil {
		if err := own.close(); err != nil {
			d.bus.Log.Warn().Msgf("cannot close the store: %v", err)
		}
	}
}

// stores returns the processes that have one, the most up to date first.
func (d *Desk) stores(ctx context.Context) ([]bus.Member, error) {
	members, err := d.bus.Processes(ctx)
	members = slices.DeleteFunc(members, func(m bus.Member) bool { return m.Store == nil })
	slices.SortFunc(members, func(a, b bus.Member) int {
		return cmp.Or(cmp.Compare(a.Store.Lag, b.Store.Lag), cmp.Compare(a.ID, b.ID))
	})
	return members, err
}

// putToProcess returns an error that wraps bus.ErrUnanswered if the process does not answer in time.
func (q question[Q, A]) putToProcess(
	ctx context.Context, b *bus.Bus, process, graph string, query Q, patience time.Duration,
) (answer A, err error) {
	e := envelope{Name: q.name, Graph: graph, Patience: patience}
	if e.Query, err = json.Marshal(query); err != nil {
		return answer, err
	}
	data, err := json.Marshal(e)
	if err != nil {
		return answer, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience+answerTime)
	defer cancel()
	if data, err = b.Ask(ctx, storeTopic(process), data); err != nil {
		return answer, errors.Join(bus.ErrUnanswered, err)
	}
	err = decodeReply(data, &answer)
	return answer, err
}

// putToRole asks the stores of the role, and no stand-in.
func (q question[Q, A]) putToRole(ctx context.Context, d *Desk, graph string, query Q) (answer A, err error) {
	if d.hasRole {
		if own, err := d.ownStore(); err == nil {
			return q.putTo(ctx, own, graph, query, d.patience)
		}
	}
	stores, err := d.stores(ctx)
	if err != nil {
		return answer, err
	}
	for _, process := range stores {
		answer, err = q.putToProcess(ctx, d.bus, process.ID, graph, query, d.patience)
		if !errors.Is(err, bus.ErrUnanswered) || ctx.Err() != nil {
			return answer, cmp.Or(ctx.Err(), err)
		}
	}
	return answer, bus.ErrUnanswered
}

func (q question[Q, A]) put(ctx context.Context, d *Desk, graph string, query Q) (A, error) {
	answer, err := q.putToRole(ctx, d, graph, query)
	if !errors.Is(err, bus.ErrUnanswered) {
		return answer, err
	}
	standIn, err := d.ownStore()
	if err != nil {
		return answer, err
	}
	return q.putTo(ctx, standIn, graph, query, d.standInPatience)
}

// Cases returns a page of a graph's inbox.
func (d *Desk) Cases(ctx context.Context, graph string, q store.CaseQuery) (store.CasePage, error) {
	return casesQuestion.put(ctx, d, graph, q)
}

// Case returns a whole case, or the one that has absorbed it.
func (d *Desk) Case(ctx context.Context, graph string, ref store.CaseRef) (schemas.ReviewedCase, error) {
	return caseQuestion.put(ctx, d, graph, ref)
}

// Verdicts returns a page of a graph's verdicts.
func (d *Desk) Verdicts(ctx context.Context, graph string, q store.VerdictQuery) ([]schemas.Verdict, error) {
	return verdictsQuestion.put(ctx, d, graph, q)
}

// CountEndedBefore counts the cases that no verdict has kept, and that ended before a time.
func (d *Desk) CountEndedBefore(ctx context.Context, graph string, time int64) (int64, error) {
	return endedQuestion.put(ctx, d, graph, time)
}

// Account looks up an account, with up to limit of its latest transfers.
func (d *Desk) Account(ctx context.Context, graph, id string, limit int) (schemas.AccountLookup, error) {
	return accountQuestion.put(ctx, d, graph, accountQuery{id, limit})
}

// Transfers returns a page of a graph's transfers, those of its open windows included.
func (d *Desk) Transfers(ctx context.Context, graph string, q store.TransferQuery) (schemas.TransferList, error) {
	return transfersQuestion.put(ctx, d, graph, q)
}

// GiveVerdict checks a proposal that names its graph, and returns the verdict once the record has it.
// The graph's owner refuses a draft that another verdict has overtaken, and it is then checked again.
func (d *Desk) GiveVerdict(ctx context.Context, proposal store.Proposal) (given schemas.Verdict, err error) {
	if pasted := account.Pasted(proposal.Account); pasted != proposal.Account && pasted != "" {
		lookup, err := d.Account(ctx, proposal.Graph, proposal.Account, 1)
		if err != nil {
			return given, err
		}
		proposal.Account = lookup.Account
	}
	err = bus.Poll(ctx, func() (bool, error) {
		draft, err := draftQuestion.put(ctx, d, proposal.Graph, proposal)
		if err != nil {
			return false, err
		}
		if given, err = feed.GiveVerdict(ctx, d.bus, draft.Entry, draft.After); errors.Is(err, feed.ErrOvertaken) {
			return false, nil
		} else if errors.As(err, &feed.Refusal{}) {
			return false, store.Refuse(store.Invalid, "%v", err)
		}
		return true, err
	})
	return given, err
}

// AddRemark takes one that names its graph and a stored case, and returns it once the record has it.
func (d *Desk) AddRemark(ctx context.Context, remark schemas.Remark) (schemas.Remark, error) {
	if _, err := d.Case(ctx, remark.Graph, store.CaseRef{ID: remark.Case}); err != nil {
		return remark, err
	}
	return feed.AddRemark(ctx, d.bus, remark)
}

// Annotate completes some statuses with their open case alerts, how far the store lags, and what it has no room for.
// It does without those if no store answers soon.
func (d *Desk) Annotate(ctx context.Context, statuses []schemas.Status) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	all, _ := healthQuestion.putToRole(ctx, d, "", struct{}{})
	for i := range statuses {
		h := all[statuses[i].Graph]
		statuses[i].OpenCaseAlerts = h.OpenAlerts
		statuses[i].State = statuses[i].CurrentState()
		if statuses[i].StoreLag = h.Lag; h.Limit != nil {
			statuses[i].Limits = append(statuses[i].Limits, *h.Limit)
		}
	}
}

// Forget has every running store remove a deleted graph now, and counts those that did not say that they have.
func (d *Desk) Forget(ctx context.Context, graph string) (silent int, err error) {
	stores, err := d.stores(ctx)
	for _, process := range stores {
		if _, err := forgetQuestion.putToProcess(ctx, d.bus, process.ID, graph, struct{}{}, 0); err != nil {
			silent++
		}
	}
	return silent, err
}
