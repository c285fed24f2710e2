package arrowio

import (
	"encoding/binary"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/pierrec/lz4/v4"
)

// lz4Raw is LZ4_RAW in Parquet's list of codecs. The library has no name for it.
const lz4Raw compress.Compression = 7

func init() {
	compress.RegisterCodec(lz4Raw, lz4Decoder{})
	compress.RegisterCodec(compress.Codecs.Lz4, lz4Decoder{hadoop: true})
}

// An lz4Decoder unpacks pages. Nothing here writes LZ4, so the rest of the Codec interface is left nil.
type lz4Decoder struct {
	compress.Codec
	// hadoop is set for the older codec, whose pages are in Hadoop's frames or, from some writers, bare.
	hadoop bool
}

// Decode fills page, which has the size that the page's header states. Like the library's codecs, it panics on damage.
func (d lz4Decoder) Decode(page, packed []byte) []byte {
	if len(page) == 0 || d.hadoop && unpackHadoopFrames(page, packed) {
		return page
	}
	if n, err := lz4.UncompressBlock(packed, page); err != nil || n != len(page) {
		panic("an LZ4 page does not unpack to its stated size")
	}
	return page
}

// unpackHadoopFrames reports whether packed is a series of LZ4 blocks, each after its unpacked and
// packed sizes, that fills page.
func unpackHadoopFrames(page, packed []byte) bool {
	for len(packed) >= 8 {
		size := int64(binary.BigEndian.Uint32(packed))
		packedSize := int64(binary.BigEndian.Uint32(packed[4:]))
		packed = packed[8:]
		if size > int64(len(page)) || packedSize > int64(len(packed)) {
			return false
		}
		if n, err := lz4.UncompressBlock(packed[:packedSize], page[:size]); err != nil || int64(n) != size {
			return false
		}
		page, packed = page[size:], packed[packedSize:]
	}
	return len(page) == 0 && len(packed) == 0
}
