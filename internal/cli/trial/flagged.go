package trial

import (
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/drill"
)

// SchemesAmong sorts rows that are only flagged into schemes. Rows that share an account are in the same one.
func SchemesAmong(flagged []drill.Row) (schemes []Scheme) {
	parents := map[account.Number]account.Number{}
	root := func(id string) account.Number {
		number := account.NumberOf(id)
		for parent, has := parents[number]; has; parent, has = parents[number] {
			if grandparent, has := parents[parent]; has {
				parents[number] = grandparent
			}
			number = parent
		}
		return number
	}
	for _, r := range flagged {
		if source, target := root(r.Source), root(r.Target); source != target {
			parents[source] = target
		}
	}
	var roots []account.Number
	groups := map[account.Number][]drill.Row{}
	for _, r := range flagged {
		number := root(r.Source)
		if groups[number] == nil {
			roots = append(roots, number)
		}
		groups[number] = append(groups[number], r)
	}
	for i, number := range roots {
		schemes = append(schemes, SchemeOf(fmt.Sprintf("group %d", i+1), "", groups[number]))
	}
	return schemes
}
