package saw_test

import (
	"fmt"
	"log"

	"github.com/graphsaw/graphsaw/vectorizer/saw"
)

// Two filtrations with three components at both steps. In one, two of them are replaced.
func Example() {
	steps := []float64{0, 1}
	calm, err := saw.New(steps, []int32{3, 0}, []int32{0, 0})
	if err != nil {
		log.Fatal(err)
	}
	tense, err := saw.New(steps, []int32{3, 2}, []int32{0, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(calm.At(1), tense.At(1), saw.Supremum(calm, tense), saw.L1(calm, tense, 0, 2))
	fmt.Println(saw.Signature([]int32{3, 2}, []int32{0, 2}, 6))
	// Output:
	// 3 1 2 0.5
	// [0 3 3 3 1 3]
}
