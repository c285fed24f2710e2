package arrowio

import (
	"encoding/hex"
	"testing"

	"github.com/apache/arrow/go/v17/parquet"
)

// decodePage returns nil for a damaged page, on which a decoder panics.
func decodePage(encoding parquet.Encoding, width int, page []byte) (plain []byte) {
	defer func() { _ = recover() }()
	decoder := pageDecoder{rest: page, width: width, maxValues: 1000, budget: &budget{}}
	decoder.budget.left.Store(1 << 20)
	return decoderOf(encoding)(&decoder)
}

// A page decodes within its budget, to whole values and to no more of them than its header allows.
func FuzzPages(f *testing.F) {
	// 1 to 5 as differences, then the lengths 1 to 5 with their bytes, then those after prefixes of 0.
	for _, seed := range []string{"80010405020200000000", "80010405020200000000" + "616262636363646464646565656565",
		"80010405000000000000" + "80010405020200000000" + "616262636363646464646565656565"} {
		page, _ := hex.DecodeString(seed)
		f.Add(page)
	}
	f.Fuzz(func(t *testing.T, page []byte) {
		for _, width := range []int{4, 8} {
			if plain := decodePage(parquet.Encodings.DeltaBinaryPacked, width, page); len(plain)%width != 0 || len(plain) > 1000*width {
				t.Errorf("%d bytes for values of %d", len(plain), width)
			}
			if plain := decodePage(byteStreamSplit, width, page); plain != nil && len(plain) != len(page) {
				t.Errorf("%d bytes from %d", len(plain), len(page))
			}
		}
		for _, encoding := range []parquet.Encoding{parquet.Encodings.DeltaLengthByteArray, parquet.Encodings.DeltaByteArray} {
			for plain := decodePage(encoding, 0, page); len(plain) > 0; {
				plain = plain[4+little.Uint32(plain):] // This panics unless each length is that of its value.
			}
		}
		unpackHadoopFrames(make([]byte, 64), page)
	})
}
