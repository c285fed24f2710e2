package read

import (
	"encoding/json"
	"math/big"
	"strconv"
	"time"
)

// A connectSchema describes a value of Kafka Connect. A nil one describes nothing.
type connectSchema struct {
	// Name is that of its logical type, and Field its key in the value around it.
	Name, Field string
	Fields      []*connectSchema
	Parameters  struct{ Scale string }
}

func (s *connectSchema) field(key string) *connectSchema {
	if s == nil {
		return nil
	}
	for _, field := range s.Fields {
		if field != nil && field.Field == key {
			return field
		}
	}
	return nil
}

// plain spells out Debezium's decimals and dates. It returns any other value as it is.
func (s *connectSchema) plain(value json.RawMessage) json.RawMessage {
	var decimal struct {
		Scale *int
		Value []byte
	}
	switch {
	case value[0] == '{': // A decimal whose column has no scale carries its own.
		if json.Unmarshal(value, &decimal) == nil && decimal.Scale != nil && decimal.Value != nil {
			return spellDecimal(decimal.Value, *decimal.Scale)
		}
	case s == nil:
	case s.Name == "org.apache.kafka.connect.data.Decimal" && value[0] == '"':
		scale, err := strconv.Atoi(s.Parameters.Scale)
		if err == nil && json.Unmarshal(value, &decimal.Value) == nil {
			return spellDecimal(decimal.Value, scale)
		}
	case s.Name == "io.debezium.time.Date", s.Name == "org.apache.kafka.connect.data.Date":
		if days, err := strconv.ParseInt(string(value), 10, 32); err == nil {
			return strconv.AppendQuote(nil, time.Unix(0, 0).UTC().AddDate(0, 0, int(days)).Format(time.DateOnly))
		}
	}
	return value
}

// spellDecimal takes an integer in big-endian two's complement, and the number of its digits after the point.
func spellDecimal(unscaled []byte, scale int) json.RawMessage {
	const mostBytes = 512 // Far more than any amount has. It bounds the work.
	if len(unscaled) > mostBytes {
		return json.RawMessage(`"a decimal that is too long"`)
	}
	number := new(big.Int).SetBytes(unscaled)
	if len(unscaled) > 0 && unscaled[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(unscaled))))
	}
	if scale == 0 {
		return number.Append(nil, 10)
	}
	return strconv.AppendInt(append(number.Append(nil, 10), 'e'), -int64(scale), 10)
}
