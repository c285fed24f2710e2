package trial

import (
	_ "embed" // for the report's template
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"
)

//go:embed report.html
var reportTemplate string

// The size of a curve's plot, in the units of its drawing.
const plotWidth, plotHeight = 240, 120

// plotX places a number of cases for each scheme on a logarithmic scale.
func plotX(perScheme float64) float64 {
	first, last := curveSteps[0], curveSteps[len(curveSteps)-1]
	return math.Round(plotWidth * math.Log(perScheme/first) / math.Log(last/first))
}

func plotY(share float64) float64 { return math.Round(plotHeight * (1 - share)) }

func polyline(curve []Point) string {
	points := make([]string, len(curve))
	for i, p := range curve {
		points[i] = fmt.Sprintf("%g,%g", plotX(p.PerScheme), plotY(p.Found))
	}
	return strings.Join(points, " ")
}

// WriteReport writes one page, which needs no other file.
func WriteReport(w io.Writer, results []*Result) error {
	page, err := template.New("report").Funcs(template.FuncMap{
		"percent": percent, "x": plotX, "y": plotY, "polyline": polyline,
		"shares": func() []float64 { return []float64{0, 0.5, 1} },
		"ticks":  func() []float64 { return []float64{0.25, 1, casesPerScheme, 5, 10} },
	}).Parse(reportTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, results)
}
