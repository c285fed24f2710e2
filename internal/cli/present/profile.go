package present

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
)

// named spells an account for a table. Its id is whole, so that it can be copied.
func named(id, name string) string {
	const longestName = 40
	if name == "" {
		return id
	}
	return id + " (" + display.Shorten(name, longestName) + ")"
}

// describeAccount says in a few lines who an account is.
func describeAccount(text *strings.Builder, profile schemas.AccountProfile) {
	if info := profile.Info; info != nil {
		if len(info.Tags) > 0 {
			wrap(text, display.Safe("tags: "+strings.Join(info.Tags, ", ")))
		}
		for _, column := range slices.Sorted(maps.Keys(info.Columns)) {
			wrap(text, display.Safe(column+": "+info.Columns[column]))
		}
	}
	if profile.WatchedShare > 0 {
		wrap(text, fmt.Sprintf("%s of its receipts came from watched accounts, and %s did so directly.",
			display.Percent(profile.WatchedShare), display.Percent(profile.WatchedDirectly)))
	}
}

func writeMatches(w io.Writer, matches []schemas.AccountInfo) error {
	table := terminal.NewTable(w, "ACCOUNT", "NAME", "TAGS")
	for _, info := range matches {
		table.Row(info.ID, cmp.Or(info.Name, "-"), strings.Join(info.Tags, ","))
	}
	return table.Flush()
}

func trafficCells(traffic schemas.Traffic, unit string) (received, sent string) {
	cell := func(count int64, amount schemas.Amount) string {
		if count == 0 {
			return "-"
		}
		return fmt.Sprintf("%s in %s", money.SpellIn(float64(amount), unit), display.Count(count))
	}
	return cell(traffic.Received, traffic.ReceivedAmount), cell(traffic.Sent, traffic.SentAmount)
}

func writeWeeks(w io.Writer, profile schemas.AccountProfile) error {
	table := terminal.NewTable(w, "WEEK FROM", "RECEIVED", "SENT", "PARTNERS")
	row := func(label string, week schemas.Week) {
		received, sent := trafficCells(week.Traffic, profile.Unit)
		table.Row(label, received, sent, display.Count(week.Partners))
	}
	if profile.UsualWeek != nil {
		row("usual", *profile.UsualWeek)
	}
	for _, week := range profile.Weeks {
		row(toTheMinute(week.Start), week)
	}
	return table.Flush()
}

func writePartners(w io.Writer, profile schemas.AccountProfile) error {
	table := terminal.NewTable(w, "PARTNER", "RECEIVED FROM", "SENT TO")
	for _, partner := range profile.Partners {
		received, sent := trafficCells(partner.Traffic, profile.Unit)
		table.Row(named(partner.ID, partner.Name), received, sent)
	}
	return table.Flush()
}
