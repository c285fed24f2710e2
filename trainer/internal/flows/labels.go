package flows

import (
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/directory"
)

// A Label is what the graph's table of accounts said of one when it last had a row.
type Label struct {
	Name string
	// IsService says that money ends there.
	IsService bool
}

// Label returns the account's label, which may be empty.
func (a *Account) Label() Label {
	if a.label == nil {
		return Label{}
	}
	return *a.label
}

// ServiceTest returns what says whether the account at a place is a service. It is nil if none can be, in the index
// or in its next window.
func (x *Index) ServiceTest(next *Window) func(place int32) bool {
	if !x.HasLabels && (next == nil || len(next.Tags) == 0) {
		return nil
	}
	return func(place int32) bool { return x.HasLabels && x.accounts[place].Label().IsService }
}

// relabel gives a window's accounts the labels that they have in it.
func (x *Index) relabel(w *Arrivals) {
	for v := 0; (x.HasLabels || len(w.Names)+len(w.Tags) > 0) && v < len(w.Places); v++ {
		var label Label
		if len(w.Names) > 0 {
			label.Name = w.Names[v]
		}
		label.IsService = len(w.Tags) > 0 && directory.HasTag(w.Tags[v], directory.Service)
		x.HasLabels = x.HasLabels || label != Label{}
		if a := &x.accounts[w.Places[v]]; x.HasLabels && a.Label() != label {
			x.Bytes -= a.bytes()
			a.setLabel(Label{strings.Clone(label.Name), label.IsService})
			x.Bytes += a.bytes()
		}
	}
}

// setLabel replaces the label, which clones of the index may share.
func (a *Account) setLabel(label Label) {
	a.label = nil
	if label != (Label{}) {
		a.label = new(label)
	}
}

func (a *Account) labelBytes() int {
	const size = 24
	if a.label == nil {
		return 0
	}
	return size + len(a.label.Name)
}
