package review

import (
	"cmp"

	"github.com/graphsaw/graphsaw/schemas"
)

// MaxCases bounds cases.jsonl, the report, and one page of cases.
const MaxCases = 5_000

// ByScore is the order in which cases are listed: the highest score first.
func ByScore(a, b schemas.Case) int {
	return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Graph, b.Graph), cmp.Compare(a.ID, b.ID))
}
