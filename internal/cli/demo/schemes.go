package demo

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Scheme is something that was planted on one day.
type Scheme struct {
	Name     string
	Day      time.Time
	Accounts []string
}

// plant adds a scheme about every ten days, once there is a past to learn from. Each adds a few dozen
// payments to a day of about a thousand, apart from the card testing. The last two are small on purpose.
func (n *Network) plant() {
	type link func(from, to string)
	fresh := func(count int) []string {
		ids := make([]string, count)
		for i := range ids {
			ids[i] = n.account()
		}
		return ids
	}
	regulars := func(count int) (ids []string) {
		for _, i := range n.random.Perm(firstCustomers)[:count] {
			ids = append(ids, n.customers[i].id)
		}
		return ids
	}
	chain := func(ids []string, pay link) {
		for i := range ids[1:] {
			pay(ids[i], ids[i+1])
		}
	}
	ring := func(ids []string, pay link) { chain(append(slices.Clone(ids), ids[0]), pay) }
	plans := []struct {
		name     string
		accounts []string
		play     func(ids []string, pay link)
	}{
		{"smurfing: one source, 24 mules", fresh(25), func(ids []string, pay link) {
			for _, mule := range ids[1:] {
				pay(ids[0], mule)
			}
		}},
		{"round trip through 12 shells", fresh(12), ring},
		{"layering through 16 mules", fresh(18), func(ids []string, pay link) {
			for _, mule := range ids[2:] {
				pay(ids[0], mule)
				pay(mule, ids[1])
			}
		}},
		{"peel chain of 20 hops", fresh(21), chain},
		{"card testing: 400 tiny payments", regulars(1), func(ids []string, pay link) {
			for range 400 {
				pay(ids[0], "shop-077")
			}
		}},
		{"wash trading among 9 accounts", fresh(9), func(ids []string, pay link) {
			for i, from := range ids {
				for _, to := range ids[:i] {
					pay(from, to)
				}
			}
		}},
		{"collection from 20 mules", fresh(21), func(ids []string, pay link) {
			for _, mule := range ids[1:] {
				pay(mule, ids[0])
			}
		}},
		{"round trip through 4 customers", regulars(4), ring},
		{"peel chain of 3 hops", fresh(4), chain},
	}
	for i, plan := range plans {
		day, amount := 30+10*i+n.random.IntN(6), 2400.0
		if len(plan.accounts) == 1 {
			amount = 1
		}
		plan.play(plan.accounts, func(from, to string) { n.pay(day, from, to, amount) })
		n.Schemes = append(n.Schemes, Scheme{plan.name, firstDay.AddDate(0, 0, day), plan.accounts})
	}
}

// Compare writes each scheme beside the alert of its day, if there was one, and then the alerts of other days.
func (n *Network) Compare(w io.Writer, alerts []schemas.Score) error {
	if _, err := fmt.Fprintln(w); err != nil {
		return err
	}
	table := terminal.NewTable(w, "DAY", "PLANTED", "RESULT", "ITS ACCOUNTS NAMED")
	found := 0
	others := slices.Clone(alerts)
	for _, scheme := range n.Schemes {
		result, named := "missed", ""
		if i := slices.IndexFunc(
			others,
			func(a schemas.Score) bool { return a.Start.Value == scheme.Day.UnixMilli() },
		); i >= 0 {
			hits := slices.DeleteFunc(
				slices.Clone(scheme.Accounts),
				func(id string) bool { return !slices.Contains(others[i].Accounts, id) },
			)
			if len(hits) > 0 { // An alert that names none of them is a false alarm on the right day.
				result = "found, " + others[i].Severity
				named = strconv.Itoa(len(hits)) + " of " + strconv.Itoa(len(scheme.Accounts))
				found, others = found+1, slices.Delete(others, i, i+1)
			}
		}
		table.Row(scheme.Day.Format(time.DateOnly), scheme.Name, result, named)
	}
	for _, alert := range others {
		table.Row(
			time.UnixMilli(alert.Start.Value).UTC().Format(time.DateOnly),
			"nothing",
			"false alarm, "+alert.Severity,
			"",
		)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := fmt.Fprintf(
		w,
		"\nFound %d of %d schemes, with %s.\n",
		found,
		len(n.Schemes),
		display.Counted(len(others), "false alarm"),
	)
	return err
}
