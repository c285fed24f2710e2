package review

import "github.com/graphsaw/graphsaw/schemas"

// An Entry is one line of a graph's record. Its JSON is a stored format, of which a bare verdict is the earliest.
type Entry struct {
	schemas.Verdict
	// Judged is the case as it was when the verdict was given, if that is known.
	Judged *schemas.Case `json:"judged,omitempty"`
	// Completes is set in an entry that is no verdict. It is the Number of one that came without its Judged.
	Completes int64 `json:"completes,omitempty"`
	// Remark is set in another kind of entry that is no verdict.
	Remark *schemas.Remark `json:"remark,omitempty"`
}

// IsVerdict reports whether the entry is a verdict, or the undoing of one.
func (e Entry) IsVerdict() bool { return e.Completes == 0 && e.Remark == nil }

// Transfers returns those of the judged case, or nil.
func (e Entry) Transfers() []schemas.Transfer {
	if e.Judged == nil {
		return nil
	}
	return e.Judged.Transfers
}

// InForce returns the verdicts that neither undo another nor have been undone.
func InForce(verdicts []schemas.Verdict) (inForce []schemas.Verdict) {
	isUndone := map[int64]bool{}
	for _, v := range verdicts {
		isUndone[v.Undoes] = v.Undoes != 0
	}
	for _, v := range verdicts {
		if v.Undoes == 0 && !isUndone[v.Number] {
			inForce = append(inForce, v)
		}
	}
	return inForce
}

// Latest returns the last verdict in force among some on one case or account. It is Open if there is none.
func Latest(verdicts []schemas.Verdict) schemas.Verdict {
	if inForce := InForce(verdicts); len(inForce) > 0 {
		return inForce[len(inForce)-1]
	}
	return schemas.Verdict{Verdict: schemas.Open}
}

// Topic names what a verdict is on, such as "case 7f3a".
func Topic(v schemas.Verdict) string {
	if v.Case == "" {
		return "account " + v.Account
	}
	return "case " + v.Case
}
