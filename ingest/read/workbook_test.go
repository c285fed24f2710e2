package read_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func TestCellStylesMarkDatesAndTimes(t *testing.T) {
	for from1904, day := range map[bool]float64{false: 45322, true: 43860} {
		book := excelize.NewFile()
		check(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		check(t, book.SetSheetRow("Sheet1", "B2", &[]any{"From", "To", nil, "Date", "Time", "Amount"}))
		check(t, book.SetSheetRow("Sheet1", "B3", &[]any{nil, "b_x0041_", nil, day, 0.75, 45322.5}))
		check(t, book.SetCellRichText("Sheet1", "B3", []excelize.RichTextRun{{Text: "a<"}, {Text: "&", Font: &excelize.Font{Bold: true}}}))
		check(t, book.SetSheetRow("Sheet1", "B7", &[]any{"c", nil, nil, day}))
		date, money := `dd"."mm"."yyyy`, `[Red]0.00 "USD"`
		for cell, style := range map[string]*excelize.Style{"E3": {CustomNumFmt: &date}, "F3": {NumFmt: 20}, "G3": {CustomNumFmt: &money}} {
			id, err := book.NewStyle(style)
			check(t, err)
			check(t, book.SetCellStyle("Sheet1", cell, cell, id))
		}
		check(t, book.SetCellValue("Sheet1", "E7", "2024-01-31"))
		out, err := book.WriteToBuffer()
		check(t, err)
		got, err := readText(t, read.Options{}, out.String())
		check(t, err)
		if !slices.Equal(got.rows, []string{"a<&>bA@2024-01-31T18:00:00*45322.5"}) || len(got.bad) != 1 || got.bad[0].Line != 7 {
			t.Errorf("from 1904 %v: %v, %v", from1904, got.rows, got.bad)
		}
	}
}

func TestTwoLikelySheetsNeedAChoice(t *testing.T) {
	book := excelize.NewFile()
	for _, sheet := range []string{"Sheet1", "May"} {
		_, err := book.NewSheet(sheet)
		check(t, err)
		check(t, book.SetSheetRow(sheet, "A1", &[]any{"src", "dst"}))
		check(t, book.SetSheetRow(sheet, "A2", &[]any{sheet, 7}))
	}
	out, err := book.WriteToBuffer()
	check(t, err)
	if _, err := readText(t, read.Options{}, out.String()); err == nil || !strings.Contains(err.Error(), "Sheet1, May with --sheet") {
		t.Errorf("got %v", err)
	}
	if got, err := readText(t, read.Options{Sheet: "may"}, out.String()); err != nil || !slices.Equal(got.rows, []string{"May>7@0*1"}) {
		t.Errorf("%v, %v", got.rows, err)
	}
}

func TestDamagedSheetsAreErrors(t *testing.T) {
	const row = `<row><c t="inlineStr"><is><t>a</t></is></c><c><f>1+1</f><v>2</v></c></row>`
	book := func(sheet string) string {
		return zipped("xl/workbook.xml", `<workbook><sheet name="S" r:id="1"/></workbook>`,
			"xl/_rels/workbook.xml.rels", `<all><one Id="1" Target="/s.xml"/></all>`, "s.xml", "<worksheet>"+row+sheet)
	}
	if got, err := readText(t, read.Options{Header: "no"}, book("</worksheet>")); err != nil || !slices.Equal(got.rows, []string{"a>2@0*1"}) {
		t.Errorf("%v, %v", got.rows, err)
	}
	for _, sheet := range []string{"", "<row", `<row><c t="s"><v>0</v></c></row></worksheet>`, `<row><c r="ZZZZZZZZZZZZZZ1"><v>0</v></c></row></worksheet>`} {
		if _, err := readText(t, read.Options{}, book(sheet)); err == nil || !strings.Contains(err.Error(), "truncated or damaged") {
			t.Errorf("%q: got %v", sheet, err)
		}
	}
}
