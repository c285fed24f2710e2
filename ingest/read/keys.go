package read

// spareColumns take the amounts and currencies that first occur after the sample, under any usual name.
var spareColumns = []string{"weight", "currency"}

// spareNames has the names that each of the spareColumns stands for.
var spareNames = [][]wordSet{weightNames[:2], {unitNames[0], setOf("token")}}

// A keyTable numbers the columns of a format in which each row names its own, such as JSON.
type keyTable struct {
	columns map[string]int
	names   []string
	// settled is set once the sample has been taken. Later keys get a spare column or none.
	settled bool
	spares  [2]int
}

func newKeyTable(names ...string) *keyTable {
	k := &keyTable{columns: map[string]int{}, spares: [2]int{none, none}}
	for _, name := range names {
		k.column([]byte(name))
	}
	return k
}

// column returns the position of a key, or none.
func (k *keyTable) column(key []byte) int {
	if i, known := k.columns[string(key)]; known {
		return i
	}
	if len(k.columns) >= maxColumns {
		return none
	}
	name, column := string(key), none
	if !k.settled {
		column = len(k.names)
		k.names = append(k.names, name)
	}
	for i, tiers := range spareNames {
		if k.settled && isAmong(name, tiers) {
			column = k.spares[i]
		}
	}
	k.columns[name] = column
	return column
}

// settle gives the table its names, with the columns that rows after the sample may have.
func (k *keyTable) settle(t *table) {
	if len(k.names) > 0 {
		for _, key := range expectedKeys(k.names) {
			k.column([]byte(key))
		}
		for i, tiers := range [][]wordSet{weightNames, unitNames} {
			if len(candidates(k.names, tiers)) == 0 {
				k.spares[i] = k.column([]byte(spareColumns[i]))
			}
		}
		t.names = k.names
		t.hasSpareWeight = k.spares[0] != none
	}
	k.settled = true
}
