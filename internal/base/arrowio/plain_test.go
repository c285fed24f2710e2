package arrowio

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

func plainTable(random *rand.Rand, rows int) Table {
	table := Table{Metadata: map[string]string{"kind": "plain"}}
	text := func(int) string { return "é,\x00abcdef"[:2+random.IntN(8)] }
	table.Add("count", collect(rows, func(int) int64 { return random.Int64() }))
	table.Add("share", collect(rows, func(int) float64 { return random.Float64() }))
	table.Add("name", collect(rows, text))
	table.Add("start", collect(rows, func(int) time.Time { return time.UnixMilli(random.Int64N(1 << 41)).UTC() }))
	table.Add("cells", collect(rows, func(int) []int32 { return collect(random.IntN(5), func(int) int32 { return random.Int32() }) }))
	table.Add("saw", collect(rows, func(int) []float64 { return collect(random.IntN(5), func(int) float64 { return random.Float64() }) }))
	table.Add("ids", collect(rows, func(int) []string { return collect(random.IntN(5), text) }))
	return table
}

func TestPlainStreamsAgreeWithTheLibrary(t *testing.T) {
	for seed := range uint64(50) {
		table := plainTable(rand.New(rand.NewPCG(seed, 0)), 1+int(seed%3))
		stream, err := Encode(table)
		if err != nil {
			t.Fatal(err)
		}
		byLibrary, err := decodeByLibrary(stream)
		if err != nil || fmt.Sprint(byLibrary) != fmt.Sprint([]Table{table}) {
			t.Fatalf("seed %d: the library reads %v (%v), not %v", seed, byLibrary, err, table)
		}
		rememberSchema(stream, byLibrary[0])
		if plain, ok := decodePlain(stream); !ok || fmt.Sprint(plain) != fmt.Sprint(table) {
			t.Fatalf("seed %d: got %v (%v), not %v", seed, plain, ok, table)
		}
	}
}

func TestADamagedPlainStreamIsNeverReadOtherwiseThanByTheLibrary(t *testing.T) {
	table := plainTable(rand.New(rand.NewPCG(1, 1)), 2)
	stream, err := Encode(table)
	if err != nil {
		t.Fatal(err)
	}
	rememberSchema(stream, table)
	for at := range stream {
		if _, ok := decodePlain(stream[:at]); ok {
			t.Fatalf("the first %d bytes were read", at)
		}
		for _, flip := range []byte{0x01, 0x08, 0x80} {
			damaged := bytes.Clone(stream)
			damaged[at] ^= flip
			plain, ok := decodePlain(damaged)
			if byLibrary, err := decodeByLibrary(damaged); ok && err == nil && fmt.Sprint(byLibrary) != fmt.Sprint([]Table{plain}) {
				t.Fatalf("with byte %d changed: got %v, and the library %v", at, plain, byLibrary)
			}
		}
	}
}

// The library's file reader, unlike this package's, goes by the footer.
func TestTheLibraryFindsAPlainFilesBatchByItsFooter(t *testing.T) {
	for seed := range uint64(20) {
		table := plainTable(rand.New(rand.NewPCG(seed, 2)), int(seed))
		var file bytes.Buffer
		if err := WriteFile(&file, Arrow, table); err != nil {
			t.Fatal(err)
		}
		reader, err := ipc.NewFileReader(bytes.NewReader(file.Bytes()))
		if err != nil || reader.NumRecords() != 1 {
			t.Fatalf("seed %d: not a file of one batch: %v", seed, err)
		}
		if got, err := reader.Record(0); err != nil || !array.RecordEqual(got, table.Record()) {
			t.Fatalf("seed %d: the library reads %v (%v), not %v", seed, got, err, table)
		}
		rememberSchema(streamIn(file.Bytes()), table)
		if plain, ok := decodePlain(streamIn(file.Bytes())); !ok || fmt.Sprint(plain) != fmt.Sprint(table) {
			t.Fatalf("seed %d: got %v (%v), not %v", seed, plain, ok, table)
		}
	}
}
