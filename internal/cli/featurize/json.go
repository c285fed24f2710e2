package featurize

import (
	"fmt"
	"math"
	"strconv"
	"sync"
	"unicode"
	"unicode/utf16"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
)

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// A jsonWriter spells results itself, since encoding/json would take longer than the mathematics on small graphs.
type jsonWriter struct {
	Job
	views   []string
	tension [2][]int32
}

func newJSONWriter(j Job) *jsonWriter {
	w := &jsonWriter{Job: j}
	for _, spec := range j.Specs {
		w.views = append(w.views, spec.String())
	}
	return w
}

func (w *jsonWriter) appendLine(out []byte, r *result) []byte {
	out = appendText(out, `{"graph":`, r.Graph)
	if r.Label != "" {
		out = appendText(out, `,"label":`, r.Label)
	}
	if r.Timed {
		out = appendTime(appendTime(out, `,"start":`, r.Start), `,"end":`, r.End)
	}
	if r.Gap > 0 {
		out = appendInteger(out, `,"gap":`, r.Gap)
	}
	out = appendInteger(out, `,"rows":`, r.Rows)
	out = appendInteger(out, `,"vertices":`, r.Vertices)
	out = appendInteger(out, `,"edges":`, r.Edges)
	out = append(out, `,"views":[`...)
	for i := range r.views {
		out = append(w.appendView(out, r, i), ',')
	}
	return append(closeList(out), "}\n"...)
}

func (w *jsonWriter) appendView(out []byte, r *result, i int) []byte {
	v := &r.views[i]
	for k := range w.tension {
		w.tension[k] = append(w.tension[k][:0], v.Births[k]...)
		for cell, deaths := range v.Deaths[k] {
			w.tension[k][cell] += deaths
		}
	}
	out = appendText(out, `{"view":`, w.views[i])
	out = appendLists(out, `,"thresholds":`, v.Thresholds, appendFloats)
	out = appendLists(out, `,"births":`, v.Births[:], appendCounts)
	out = appendLists(out, `,"deaths":`, v.Deaths[:], appendCounts)
	out = appendLists(out, `,"betti":`, v.Betti[:], appendCounts)
	out = appendLists(out, `,"tension":`, w.tension[:], appendCounts)
	if len(v.Thresholds) == 1 {
		out = appendLists(out, `,"saw":`, [][]float64{
			saw.Signature(
				v.Births[0],
				v.Deaths[0],
				w.SignatureLength,
			),
			saw.Signature(v.Births[1], v.Deaths[1], w.SignatureLength),
		}, appendFloats)
		if w.Diagrams {
			out = appendLists(out, `,"diagrams":`, r.diagrams[i][:], appendPoints)
		}
	}
	return append(out, '}')
}

// appendText escapes more than JSON requires: every character that a terminal might act on.
func appendText(out []byte, key, text string) []byte {
	out = append(append(out, key...), '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case unicode.IsGraphic(r):
			out = append(out, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
	}
	return append(out, '"')
}

func appendInteger(out []byte, key string, value int64) []byte {
	return strconv.AppendInt(append(out, key...), value, 10)
}

func appendTime(out []byte, key string, t schemas.Time) []byte {
	if t.IsStep() {
		return appendInteger(out, key, t.Value)
	}
	return appendText(out, key, t.String())
}

// appendLists writes a list of lists. appendItems puts a comma after every item.
func appendLists[L any](out []byte, key string, lists []L, appendItems func([]byte, L) []byte) []byte {
	out = append(append(out, key...), '[')
	for _, list := range lists {
		out = append(closeList(appendItems(append(out, '['), list)), ',')
	}
	return closeList(out)
}

// closeList puts the bracket in place of the last comma.
func closeList(out []byte) []byte {
	if out[len(out)-1] == ',' {
		out = out[:len(out)-1]
	}
	return append(out, ']')
}

func appendCounts(out []byte, counts []int32) []byte {
	for _, count := range counts {
		switch {
		case uint32(count) < 10:
			out = append(out, '0'+byte(count), ',')
		case uint32(count) < 100:
			out = append(out, '0'+byte(count/10), '0'+byte(count%10), ',')
		default:
			out = append(strconv.AppendInt(out, int64(count), 10), ',')
		}
	}
	return out
}

// appendFloats writes null for the infinite death of a class that never dies.
func appendFloats(out []byte, values []float64) []byte {
	for _, x := range values {
		switch {
		case math.IsInf(x, 0):
			out = append(out, "null,"...)
		case x == float64(int32(x)):
			out = appendCounts(out, []int32{int32(x)})
		default:
			out = append(strconv.AppendFloat(out, x, 'g', -1, 64), ',')
		}
	}
	return out
}

func appendPoints(out []byte, points diagram.Diagram) []byte {
	for _, p := range points {
		out = append(closeList(appendFloats(append(out, '['), []float64{p.Birth, p.Death})), ',')
	}
	return out
}
