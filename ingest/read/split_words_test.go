package read

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestSplittingByWordsAgreesWithBytesSplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	alphabets := []string{"ab1-,;\t", "abcdefg,,;\t !#+\x00\x7f", "abcdefgh,;\t\"\xac\xa2\xc2\xa0"}
	for i := range 30_000 {
		s, line, alphabet := splitter{delimiter: ",;\t"[random.IntN(3)]}, make([]byte, random.IntN(27)), alphabets[i%3]
		for j := range line {
			line[j] = alphabet[random.IntN(len(alphabet))]
		}
		if ok := s.splitPlain(line); ok == bytes.Contains(line, []byte(`"`)) {
			t.Fatalf("%q: got %v", line, ok)
		} else if !ok {
			continue
		}
		same := slices.EqualFunc(s.record.cells, bytes.Split(line, []byte{s.delimiter}), func(got, want []byte) bool { return bytes.Equal(got, bytes.TrimSpace(want)) })
		if !same || s.record.ascii == slices.ContainsFunc(line, func(c byte) bool { return c > 127 }) {
			t.Fatalf("%q on %q: got %q, ascii %v", line, s.delimiter, s.record.cells, s.record.ascii)
		}
	}
}

func TestShortDecimalsAgreeWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 20_000 {
		text := fmt.Sprintf("%.*f", random.IntN(12), random.Float64()*float64(random.Int64N(1<<random.IntN(40))))
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := parseNumber([]byte(text)); !ok || got != want {
			t.Fatalf("%s: got %v, %v", text, got, ok)
		}
	}
}
