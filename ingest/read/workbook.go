package read

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// openWorkbook reads the one sheet that has rows, or else the one whose header has the usual names.
func (u *unpacker) openWorkbook(t *table, in io.Reader) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Errorf("%v", cause))
		}
	}()
	book, err := excelize.OpenReader(in, excelize.Options{UnzipSizeLimit: u.limit, UnzipXMLSizeLimit: min(u.limit, 64<<20), RawCellValue: true})
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = book.Close() }()
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		t.serialShift = 1462
	}
	var filled, named []*table
	for _, sheet := range book.GetSheetList() {
		if u.options.Sheet != "" && !strings.EqualFold(sheet, u.options.Sheet) {
			continue
		}
		candidate := *t
		candidate.form = append(slices.Clone(t.form), "xlsx sheet "+sheet)
		candidate.each = func(visit func(*record) error) error { return u.eachSheetRow(book, sheet, visit) }
		if err := candidate.takeSample(u.sampleSize, candidate.each); err != nil {
			return err
		}
		if len(candidate.sample) > 0 {
			filled = append(filled, &candidate)
		}
		if findNamedHeader(&candidate, u.options) >= 0 {
			named = append(named, &candidate)
		}
	}
	switch {
	case len(named) == 1:
		return u.visit(named[0])
	case len(filled) == 1:
		return u.visit(filled[0])
	}
	return fmt.Errorf("%d sheets could hold the rows; choose one of %s with --sheet", len(filled), strings.Join(book.GetSheetList(), ", "))
}

func (u *unpacker) eachSheetRow(book *excelize.File, sheet string, visit func(*record) error) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = rows.Close() }()
	var r record
	for width := 0; rows.Next(); {
		values, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return damaged(err)
		}
		// A sheet leaves out the empty cells at the end of a row.
		width, r.cells, r.line = max(width, len(values)), r.cells[:0], r.line+1
		for _, value := range append(values, make([]string, width-len(values))...) {
			r.cells = append(r.cells, trim([]byte(value)))
		}
		if err = u.ctx.Err(); err == nil && !allEmpty(r.cells) {
			err = visit(&r)
		}
		if err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil && !errors.Is(err, io.EOF) {
		return damaged(err)
	}
	return nil
}
