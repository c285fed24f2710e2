package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// ProfileTransfers is how many of an account's latest transfers its profile rests on.
	ProfileTransfers = 20_000
	// A profile shows recentWeeks, beside the medians of leastUsualWeeks to mostUsualWeeks before them.
	recentWeeks, leastUsualWeeks, mostUsualWeeks = 4, 2, 12
	mainPartners                                 = 10
)

// Profile says who an account is and what it usually does, from a list of its latest transfers. If nothing has its
// id, it looks for names.
func (l *Ledger) Profile(ctx context.Context, id string, latest schemas.TransferList) (schemas.AccountProfile, error) {
	var profile schemas.AccountProfile
	err := l.read(ctx, func(s *session) {
		var progress LedgerProgress
		s.loadProgress(&progress)
		profile.Info = s.describe(progress, id)
		if len(latest.Transfers) == 0 {
			if profile.Info == nil {
				profile.Matches = s.matching(id)
			}
			return
		}
		d := dealings{account.NumberOf(id), latest.Transfers, commonestUnit(latest.Transfers)}
		profile.Unit = d.unit
		profile.Weeks, profile.UsualWeek = d.weeks(progress, s.knownSince(progress, latest))
		partners := d.partners()
		for i := range partners {
			if info := s.describe(progress, partners[i].ID); info != nil {
				partners[i].Name, partners[i].Tags = info.Name, info.Tags
			}
		}
		profile.Partners = partners[:min(len(partners), mainPartners)]
		profile.WatchedDirectly = watchedShare(partners)
		profile.WatchedShare = max(profile.WatchedDirectly, s.tracedToWatched(progress, id, d.unit))
	})
	return profile, err
}

// knownSince returns the time from which a list has all of its account's transfers.
func (s *session) knownSince(progress LedgerProgress, latest schemas.TransferList) int64 {
	since := latest.Transfers[0].Time.Value
	if latest.Next != "" {
		return since + 1
	}
	s.row("SELECT first_time FROM parts ORDER BY part LIMIT 1", nil, &since)
	if progress.Lack != "" {
		return max(since, progress.Since)
	}
	return since
}

func commonestUnit(transfers []schemas.Transfer) (unit string) {
	counts := map[string]int{}
	for _, t := range transfers {
		if counts[t.Unit]++; counts[t.Unit] > counts[unit] {
			unit = t.Unit
		}
	}
	return unit
}

// dealings are some transfers of one account, in the order of time. Only the amounts in one unit are added up.
type dealings struct {
	account   account.Number
	transfers []schemas.Transfer
	unit      string
}

// count adds a transfer to some traffic.
func (d dealings) count(traffic *schemas.Traffic, t schemas.Transfer) {
	count, sum := &traffic.Received, &traffic.ReceivedAmount
	if account.NumberOf(t.Source) == d.account {
		count, sum = &traffic.Sent, &traffic.SentAmount
	}
	*count++
	if t.Unit == d.unit {
		*sum += schemas.Amount(t.Weight)
	}
}

// partnerIn returns the other account of a transfer, or false if the account paid itself.
func (d dealings) partnerIn(t schemas.Transfer) (id string, ok bool) {
	if account.NumberOf(t.Source) != d.account {
		return t.Source, true
	}
	return t.Target, account.NumberOf(t.Target) != d.account
}

// partners returns them all, those with whom it moved the most first.
func (d dealings) partners() (partners []schemas.Partner) {
	places := map[account.Number]int{}
	for _, t := range d.transfers {
		id, ok := d.partnerIn(t)
		if !ok {
			continue
		}
		place, isKnown := places[account.NumberOf(id)]
		if !isKnown {
			place = len(partners)
			places[account.NumberOf(id)] = place
			partners = append(partners, schemas.Partner{ID: id, First: t.Time})
		}
		partners[place].Last = t.Time
		d.count(&partners[place].Traffic, t)
	}
	slices.SortStableFunc(partners, func(a, b schemas.Partner) int {
		return cmp.Or(cmp.Compare(b.SentAmount+b.ReceivedAmount, a.SentAmount+a.ReceivedAmount),
			cmp.Compare(b.Sent+b.Received, a.Sent+a.Received))
	})
	return partners
}

func watchedShare(partners []schemas.Partner) float64 {
	var watched, all schemas.Amount
	for _, partner := range partners {
		all += max(partner.ReceivedAmount, 0)
		if slices.Contains(partner.Tags, schemas.TagWatch) {
			watched += max(partner.ReceivedAmount, 0)
		}
	}
	if share := float64(watched / all); share > 0 { // It is NaN if there are no receipts, or their sum overflows.
		return share
	}
	return 0
}

// weeks counts back from the end of the graph's latest window, as far as the transfers are known.
// For an account that has long been idle, it counts back from its last week.
func (d dealings) weeks(progress LedgerProgress, since int64) (recent []schemas.Week, usual *schemas.Week) {
	last := d.transfers[len(d.transfers)-1].Time
	width := max(progress.Width, 1)
	length := (7 * 24 * time.Hour).Milliseconds()
	if last.IsStep() {
		length = 7 * width
	}
	end := last.Value + 1
	if progress.Sequence > 0 {
		end = progress.Through + max(end-progress.Through+width-1, 0)/width*width
	}
	if idle := (end - 1 - last.Value) / length; idle >= recentWeeks {
		end -= idle * length
	}
	var weeks []schemas.Week
	// A week that began shortly before the first transfer of all still counts as whole.
	for ; len(weeks) < recentWeeks+mostUsualWeeks && (len(weeks) == 0 || end-length >= since-length/7); end -= length {
		from, to := schemas.Time{Value: end - length, Zone: last.Zone}, schemas.Time{Value: end, Zone: last.Zone}
		weeks = append(weeks, d.week(from, to))
	}
	slices.Reverse(weeks)
	earlier := max(len(weeks)-recentWeeks, min(len(weeks)-1, leastUsualWeeks))
	if earlier < leastUsualWeeks {
		return weeks, nil
	}
	return weeks[earlier:], medianWeek(weeks[:earlier])
}

func (d dealings) week(start, end schemas.Time) schemas.Week {
	week := schemas.Week{Start: start, End: end}
	partners := map[account.Number]bool{}
	for _, t := range d.transfers {
		if t.Time.Value < start.Value || t.Time.Value >= end.Value {
			continue
		}
		if id, ok := d.partnerIn(t); ok {
			d.count(&week.Traffic, t)
			partners[account.NumberOf(id)] = true
		}
	}
	week.Partners = int64(len(partners))
	return week
}

func medianWeek(weeks []schemas.Week) *schemas.Week {
	type week = schemas.Week
	return &week{
		Start: weeks[0].Start, End: weeks[len(weeks)-1].End,
		Traffic: schemas.Traffic{
			Sent:           medianOf(weeks, func(w week) int64 { return w.Sent }),
			Received:       medianOf(weeks, func(w week) int64 { return w.Received }),
			SentAmount:     medianOf(weeks, func(w week) schemas.Amount { return w.SentAmount }),
			ReceivedAmount: medianOf(weeks, func(w week) schemas.Amount { return w.ReceivedAmount }),
		},
		Partners: medianOf(weeks, func(w week) int64 { return w.Partners }),
	}
}

// medianOf takes the lower of two middle values.
func medianOf[T cmp.Ordered](weeks []schemas.Week, value func(schemas.Week) T) T {
	values := make([]T, len(weeks))
	for i, week := range weeks {
		values[i] = value(week)
	}
	slices.Sort(values)
	return values[(len(values)-1)/2]
}
