package arrowio

import "reflect"

// Head returns up to count of the first rows. It shares the table's memory, but appending to it does not.
func (t Table) Head(count int) Table {
	count = min(count, t.Len())
	head := Table{Metadata: t.Metadata}
	for _, column := range t.Columns {
		head.Add(column.Name, reflect.ValueOf(column.Values).Slice3(0, count, count).Interface())
	}
	return head
}
