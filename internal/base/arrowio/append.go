package arrowio

import "reflect"

// Len returns the number of rows.
func (t Table) Len() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return reflect.ValueOf(t.Columns[0].Values).Len()
}

// Append returns t followed by the rows of more from a given one on. Like the built-in append, it
// may reuse t's memory. The tables must have the same columns, unless t has none.
func (t Table) Append(more Table, from int) Table {
	if len(t.Columns) == 0 {
		t.Metadata = more.Metadata
		for _, column := range more.Columns {
			t.Add(column.Name, reflect.Zero(reflect.TypeOf(column.Values)).Interface())
		}
	}
	for i, column := range more.Columns {
		values := reflect.ValueOf(column.Values)
		t.Columns[i].Values = reflect.AppendSlice(reflect.ValueOf(t.Columns[i].Values), values.Slice(from, values.Len())).
			Interface()
	}
	return t
}
