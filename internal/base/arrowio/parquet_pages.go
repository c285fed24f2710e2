package arrowio

import (
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// plainPages hands the library's column reader its pages, with those in the encodings of Parquet's
// version 2 rewritten as PLAIN. The library lacks one of them and fails on long pages of the others.
type plainPages struct {
	file.PageReader
	leaf   *schema.Column
	budget *budget
	page   file.Page
}

func (p *plainPages) Page() file.Page { return p.page }

func (p *plainPages) Next() bool {
	if !p.PageReader.Next() {
		return false
	}
	p.page = p.PageReader.Page()
	if decoderOf(parquet.Encoding(p.page.Encoding())) == nil {
		return true
	}
	switch page := p.page.(type) {
	case *file.DataPageV1:
		data := p.rewrite(p.levelBytes(page))
		p.page = file.NewDataPageV1(data, page.NumValues(), parquet.Encodings.Plain,
			page.DefinitionLevelEncoding(), page.RepetitionLevelEncoding(), int32(data.Len()))
	case *file.DataPageV2:
		data := p.rewrite(int(page.RepetitionLevelByteLen()) + int(page.DefinitionLevelByteLen()))
		p.page = file.NewDataPageV2(data, page.NumValues(), page.NumNulls(), page.NumRows(), parquet.Encodings.Plain,
			page.DefinitionLevelByteLen(), page.RepetitionLevelByteLen(), int32(data.Len()), false)
	}
	return true
}

// levelBytes measures the repetition and definition levels that open a page. Each comes after its length.
func (p *plainPages) levelBytes(page *file.DataPageV1) (size int) {
	for _, maxLevel := range []int16{p.leaf.MaxRepetitionLevel(), p.leaf.MaxDefinitionLevel()} {
		if maxLevel > 0 {
			size += 4 + int(little.Uint32(page.Data()[size:]))
		}
	}
	return size
}

// rewrite returns the current page's levels as they are, followed by its values in PLAIN.
func (p *plainPages) rewrite(levelBytes int) *memory.Buffer {
	levels, values := p.page.Data()[:levelBytes], p.page.Data()[levelBytes:]
	decoder := pageDecoder{rest: values, maxValues: int(p.page.NumValues()), budget: p.budget}
	switch p.leaf.PhysicalType() {
	case parquet.Types.ByteArray:
	case parquet.Types.FixedLenByteArray:
		decoder.width = p.leaf.TypeLength()
	default:
		decoder.width = p.leaf.PhysicalType().ByteSize()
	}
	var plain []byte
	if len(values) > 0 { // A page of nulls may have none.
		plain = decoderOf(parquet.Encoding(p.page.Encoding()))(&decoder)
	}
	page := p.budget.Allocate(len(levels) + len(plain))
	copy(page, levels)
	copy(page[len(levels):], plain)
	return memory.NewBufferBytes(page)
}
