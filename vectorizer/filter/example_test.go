package filter_test

import (
	"context"
	"fmt"
	"log"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A path of three vertices, with an attribute that serves as a filter like any other.
func ExampleSet_Values() {
	g, err := graph.New(3, []graph.Row{{Source: 0, Target: 1}, {Source: 1, Target: 2}},
		graph.Details{Attributes: map[string][]float64{"risk": {0.9, 0.1, 0.4}}})
	if err != nil {
		log.Fatal(err)
	}
	filters := filter.NewSet(g, work.Budget{})
	for _, name := range []string{"betweenness", "eccentricity", "risk"} {
		values, err := filters.Values(context.Background(), name)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(name, values)
	}
	// Output:
	// betweenness [0 1 0]
	// eccentricity [2 1 2]
	// risk [0.9 0.1 0.4]
}
