package schemas

import "github.com/graphsaw/graphsaw/vectorizer/homology"

// A Header goes with a window from stage to stage. It alone is enough to account for the window,
// whatever becomes of its snapshot.
type Header struct {
	Window
	Analysis Analysis `json:"analysis"`
	// ModelFrom is the first window after the last reset or change of views. The model starts afresh there.
	ModelFrom int64 `json:"model_from,omitempty"`
	// Season is the window's hour of the week, from 0 to 167, and Week tells one week from the next.
	Season int   `json:"season"`
	Week   int64 `json:"week"`
}

// Blank returns the window's features without any values. They have no views if the analysis is invalid.
func (h Header) Blank() Features {
	specs, _ := h.Analysis.Specs()
	return Features{Window: h.Window, Specs: specs, Complex: homology.Complex(h.Analysis.Complex)}
}

// Failed returns the features of a window that could not be vectorized.
func (h Header) Failed(cause error) Features {
	features := h.Blank()
	features.Error = cause.Error()
	return features
}
