package read

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"maps"
	"regexp"
	"slices"
)

// changeAsides says what each operation of Debezium is, but for an insert (c) and a row of its first snapshot (r).
var changeAsides = map[string]aside{"u": "update", "d": "deletion", "t": "truncation", "m": "logical message"}

// tombstoneAside is the empty event that follows a deletion, so that Kafka may drop its key.
const tombstoneAside aside = "tombstone"

// commitTimeKey is added to a row that has no time of its own.
const commitTimeKey = "event_time"

// A changeEvent is one message of Debezium in JSON.
type changeEvent struct {
	operation string
	// row and schema are nil if the event has none.
	row    map[string]json.RawMessage
	schema *connectSchema
	// committed is in Unix milliseconds.
	committed json.RawMessage
}

// parseChangeEvent reads an event with or without its schema, and in its envelope or flattened by
// ExtractNewRecordState. The operation of a tombstone is empty.
func parseChangeEvent(text []byte) (e changeEvent, isEvent bool) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(text, &fields) != nil {
		return e, false
	}
	payload, hasSchema := fields["payload"], len(fields) == 2 && fields["schema"] != nil && fields["payload"] != nil
	if hasSchema {
		_ = json.Unmarshal(fields["schema"], &e.schema) // Without it, values stay as they are written.
		if fields = nil; json.Unmarshal(payload, &fields) != nil {
			return e, false
		}
	}
	operation := string(scalar(fields["op"]))
	hasEnvelope := fields["after"] != nil || fields["before"] != nil || bytes.HasPrefix(fields["source"], []byte("{"))
	switch {
	case fields == nil:
	case hasEnvelope && (operation == "c" || operation == "r" || changeAsides[operation] != ""):
		var source struct {
			Committed json.RawMessage `json:"ts_ms"`
		}
		_ = json.Unmarshal(fields["source"], &source)
		_ = json.Unmarshal(scalar(fields["after"]), &e.row) // MongoDB's is JSON inside a string.
		e.operation, e.schema, e.committed = operation, e.schema.field("after"), source.Committed
	case fields["__op"] != nil || fields["__deleted"] != nil || hasSchema:
		e.operation, e.committed = cmp.Or(string(scalar(fields["__op"])), "c"), fields["__source_ts_ms"]
		if string(scalar(fields["__deleted"])) == "true" {
			e.operation = "d"
		}
		maps.DeleteFunc(fields, func(key string, _ json.RawMessage) bool { return len(key) > 2 && key[:2] == "__" })
		e.row = fields
	default:
		return e, false
	}
	return e, true
}

// aside is empty if the event adds a row.
func (e changeEvent) aside() aside {
	if e.operation == "" {
		return tombstoneAside
	}
	return changeAsides[e.operation]
}

// plainRow returns the event's row as one line of JSON.
func (e changeEvent) plainRow() []byte {
	row := map[string]json.RawMessage{}
	hasTime := false
	for key, value := range e.row {
		row[key] = e.schema.field(key).plain(value)
		hasTime = hasTime || mayNameTime(key)
	}
	if !hasTime && e.committed != nil {
		row[commitTimeKey] = e.committed
	}
	line, _ := json.Marshal(row) // Every value is valid JSON.
	return line
}

func mayNameTime(name string) bool {
	words := wordsOf(name)
	endsLikeATime := len(words) > 1 && slices.Contains([]string{"at", "on"}, words[len(words)-1])
	return endsLikeATime || timeWords.inName(name) || isAmong(name, clockNames) || isAmong(name, stepNames)
}

// beforeFirstEvent matches comments, the opening of an array, and tombstones.
var beforeFirstEvent = regexp.MustCompile("^(\\s|(//|#|```).*\n)*" + `(\[\s*)?(null\s*(,\s*)?)*`)

// looksLikeChangeEvents goes by the first event that is no tombstone.
func looksLikeChangeEvents(head []byte) bool {
	if bytes.HasPrefix(head, []byte("null")) && len(beforeFirstEvent.Find(head)) == len(head) {
		return true
	}
	// Every message is tested, so most are ruled out before anything is parsed.
	const longestSchema = 256 << 10
	has := func(mark string) bool { return bytes.Contains(head[:min(len(head), longestSchema)], []byte(mark)) }
	if !has(`op"`) && !has(`payload"`) && !has(`__deleted"`) {
		return false
	}
	var first json.RawMessage
	if json.NewDecoder(bytes.NewReader(head[len(beforeFirstEvent.Find(head)):])).Decode(&first) != nil {
		return false
	}
	_, isEvent := parseChangeEvent(first)
	return isEvent
}

// openChangeEvents reads the inserted rows as JSON lines, and counts the other events in the table.
func (u *unpacker) openChangeEvents(t *table, text *textBuffer) error {
	t.form = append(t.form, "Debezium")
	t.hasKeys = true
	t.asides = map[aside]int64{}
	next, stop := iter.Pull2(func(yield func(*record, error) bool) {
		events := &jsonReader{text: text, object: &objectParser{keys: newKeyTable()}, allowsNull: true}
		err := events.each(func(r *record) error {
			if !yield(r, nil) {
				return errEnough
			}
			return nil
		})
		if !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	})
	defer stop()
	inserts := &textBuffer{in: &insertReader{events: text, next: next, asides: t.asides}, unpacker: u}
	if err := (&jsonReader{text: inserts}).skipSeparators(); err != nil {
		return err
	}
	head, err := inserts.head()
	if err != nil {
		return err
	}
	preview := &textBuffer{data: head, line: inserts.line, ended: true, cut: !inserts.ended}
	if err := u.openJSON(t, preview, inserts); err != nil {
		return err
	}
	return u.visit(t)
}

// An insertReader gives each inserted row on the line where its event begins. What is no event passes as it is.
type insertReader struct {
	events *textBuffer
	// next ends with a nil record.
	next   func() (*record, error, bool)
	asides map[aside]int64

	out   bytes.Buffer
	lines int64
	err   error
}

func (r *insertReader) Read(buffer []byte) (int, error) {
	// Live input is waited for only while there is nothing to return.
	hasLine := func() bool { return bytes.IndexByte(bytes.TrimLeft(r.events.data, " \t\n,"), '\n') >= 0 }
	for r.err == nil && (r.out.Len() == 0 || r.out.Len() < len(buffer) && hasLine()) {
		if event, err, _ := r.next(); event == nil {
			r.err = cmp.Or(err, io.EOF)
		} else {
			r.add(event)
		}
	}
	if r.out.Len() == 0 {
		return 0, r.err
	}
	return r.out.Read(buffer)
}

func (r *insertReader) add(event *record) {
	row := bytes.ReplaceAll(event.raw, []byte("\n"), []byte(" "))
	if e, isEvent := parseChangeEvent(event.raw); isEvent && e.aside() != "" {
		r.asides[e.aside()]++
		return
	} else if isEvent {
		row = e.plainRow()
	}
	for ; r.lines < event.line-1; r.lines++ {
		r.out.WriteByte('\n')
	}
	r.out.Write(append(row, '\n'))
	r.lines++
}
