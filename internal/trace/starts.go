package trace

import (
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/trace/sweep"
	"github.com/graphsaw/graphsaw/schemas"
)

// An identity is equal for the copies of a transfer that its two accounts have.
type identity struct {
	source, target account.Number
	time           int64
	weight         float64
	unit, id       string
}

func identityOf(t schemas.Transfer) identity {
	return identity{account.NumberOf(t.Source), account.NumberOf(t.Target), t.Time.Value, t.Weight, t.Unit, t.ID}
}

// movesMoney is false for a transfer that the rules pass over.
func movesMoney(t schemas.Transfer) bool {
	return sweep.CanMove(t.Weight) && account.NumberOf(t.Source) != account.NumberOf(t.Target)
}

// findStarts returns the transfers whose money is all traced, in the order in which the trace meets them.
func (t *tracer) findStarts() ([]schemas.Transfer, error) {
	if t.extent.IsEmpty {
		return nil, refuse("there are no transfers to trace")
	}
	for _, time := range []*schemas.Time{t.Since, t.Until} {
		if time != nil && time.IsStep() != t.extent.First.IsStep() {
			return nil, refuse("the time %s is not of the kind that the transfers have, such as %s", time, t.extent.First)
		}
	}
	var starts []schemas.Transfer
	isTaken := map[identity]bool{}
	take := func(found []schemas.Transfer) {
		found = slices.DeleteFunc(found, func(start schemas.Transfer) bool {
			return isTaken[identityOf(start)] || !t.isInSpan(start.Time.Value) ||
				t.Currency != "" && !strings.EqualFold(start.Unit, t.Currency)
		})
		for _, start := range found {
			isTaken[identityOf(start)] = true
			if movesMoney(start) {
				starts = append(starts, start)
			} else if start.Unknown {
				t.unknown++
			}
		}
	}
	if err := t.startAtAccounts(take); err != nil {
		return nil, err
	}
	if err := t.startAtTransfers(take); err != nil {
		return nil, err
	}
	slices.SortFunc(starts, compare)
	if t.Backward {
		slices.Reverse(starts)
	}
	return starts, nil
}

func (t *tracer) startAtAccounts(take func([]schemas.Transfer)) error {
	var unseen []string
	for _, id := range t.From {
		history, isWhole := t.history(id, t.MaxTransfers)
		if pasted := account.Pasted(id); isWhole && len(history) == 0 && pasted != id {
			id = pasted
			history, isWhole = t.history(id, t.MaxTransfers)
		}
		if !isWhole {
			return refuse("%s has more transfers than the limit of %s; start from one of them, or raise --max-transfers",
				display.Account(id, ""), display.Count(t.MaxTransfers))
		} else if len(history) == 0 {
			unseen = append(unseen, id)
		}
		number := account.NumberOf(id)
		t.isNamed[number] = true
		take(slices.DeleteFunc(slices.Clone(history), func(other schemas.Transfer) bool { return !t.leaves(number, other) }))
	}
	if len(unseen) > 0 && len(unseen) == len(t.From) {
		return refuse("no transfer has the account %.70q; give its whole id, as the input spells it", unseen[0])
	} else if len(unseen) > 0 {
		t.note("No transfer has %s of the accounts to start from, such as %.70q.", display.Count(len(unseen)), unseen[0])
	}
	return nil
}

func (t *tracer) startAtTransfers(take func([]schemas.Transfer)) error {
	missing := 0
	for _, ref := range t.Transfers {
		ref.ID = account.Pasted(ref.ID)
		found := slices.DeleteFunc(t.source.Candidates(ref), func(other schemas.Transfer) bool { return !names(ref, other) })
		if len(found) == 0 {
			missing++
		}
		take(found)
	}
	if missing > 0 && missing == len(t.Transfers) {
		return refuse("the history has no such transfer; it runs from %s to %s", t.extent.First, t.extent.Last)
	} else if missing > 0 {
		t.note("The history lacks %s of the transfers to start from.", display.Count(missing))
	}
	return nil
}

func names(ref schemas.TransferRef, t schemas.Transfer) bool {
	isAccount := func(wanted, id string) bool { return wanted == "" || account.NumberOf(wanted) == account.NumberOf(id) }
	return isAccount(ref.Source, t.Source) && isAccount(ref.Target, t.Target) &&
		(ref.Time == nil || ref.Time.Value == t.Time.Value) && (ref.Unit == "" || ref.Unit == t.Unit) &&
		(ref.ID == "" || hasID(t.ID, ref.ID))
}

// hasID reports whether an id is the wanted one, or has that as its first columns. A hash is the same in capitals.
func hasID(id, wanted string) bool {
	if len(id) > len(wanted) && id[len(wanted)] == ':' {
		id = id[:len(wanted)]
	}
	return id == wanted || strings.HasPrefix(strings.ToLower(id), "0x") && strings.EqualFold(id, wanted)
}
