package diagram_test

import (
	"context"
	"fmt"
	"log"

	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// The long bars are 2 apart, and the short one is ½ from the diagonal.
func Example() {
	a, b := diagram.Diagram{{Birth: 0, Death: 10}, {Birth: 3, Death: 4}}, diagram.Diagram{{Birth: 1, Death: 8}}
	total, err := diagram.Wasserstein(context.Background(), a, b, 1, work.Budget{})
	if err != nil {
		log.Fatal(err)
	}
	worst, err := diagram.Bottleneck(context.Background(), a, b, work.Budget{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(total, worst)
	// Output: 2.5 2
}
