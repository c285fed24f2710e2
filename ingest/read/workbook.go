package read

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/texts"
)

const workbookPart = "xl/workbook.xml"

// A workbook is what the sheets of an xlsx file share. It is read here because the usual
// library's start-up would add a quarter to the time of every short command.
type workbook struct {
	files    fs.FS
	sheets   []worksheet
	texts    texts.List
	isDate   []bool // by cell style
	from1904 bool
}

type worksheet struct{ name, id, part string }

// openWorkbook reads the one sheet that has rows, or else the one whose header has the usual names.
func (u *unpacker) openWorkbook(t *table, files fs.FS) error {
	book := &workbook{files: files}
	if err := book.load(); err != nil {
		return damaged(err)
	}
	var filled, named []*table
	var names []string
	for _, sheet := range book.sheets {
		names = append(names, sheet.name)
		if u.options.Sheet != "" && !strings.EqualFold(sheet.name, u.options.Sheet) {
			continue
		}
		candidate := *t
		candidate.form = append(slices.Clone(t.form), "xlsx sheet "+sheet.name)
		candidate.each = func(visit func(*record) error) error { return book.eachRow(u.ctx, sheet, visit) }
		if err := candidate.takeSample(u.sampleSize, candidate.each); err != nil {
			return err
		}
		if len(candidate.sample) > 0 {
			filled = append(filled, &candidate)
		}
		if hasUsualHeader(&candidate, u.options) {
			named = append(named, &candidate)
		}
	}
	switch {
	case len(named) == 1:
		return u.visit(named[0])
	case len(filled) == 1:
		return u.visit(filled[0])
	}
	const format = "%d sheets could hold the rows; choose one of %s with --sheet"
	return fmt.Errorf(format, len(filled), strings.Join(names, ", "))
}

func (b *workbook) load() error {
	err := b.eachElement(workbookPart, func(e xml.StartElement) {
		switch e.Name.Local {
		case "workbookPr":
			b.from1904 = b.from1904 || attribute(e, "date1904") == "1" || attribute(e, "date1904") == "true"
		case "sheet":
			b.sheets = append(b.sheets, worksheet{name: attribute(e, "name"), id: attribute(e, "id")})
		}
	})
	if err != nil {
		return err
	}
	byID, byKind := map[string]string{}, map[string]string{}
	err = b.eachElement("xl/_rels/workbook.xml.rels", func(e xml.StartElement) {
		part, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		byID[attribute(e, "Id")] = part
		byKind[path.Base(attribute(e, "Type"))] = part
	})
	for i, sheet := range b.sheets {
		b.sheets[i].part = byID[sheet.id]
	}
	if part, present := byKind["sharedStrings"]; err == nil && present {
		err = b.loadTexts(part)
	}
	if part, present := byKind["styles"]; err == nil && present {
		err = b.loadStyles(part)
	}
	return err
}

func (b *workbook) loadTexts(part string) error {
	var text cellText
	return b.eachToken(part, func(token xml.Token) error {
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			b.texts.Append(text.take())
		}
		return text.add(token)
	})
}

// formatLiterals are the parts of a number format that do not say what the number is.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

// loadStyles finds the styles that show a number as a date or a time, which is all that marks one.
func (b *workbook) loadStyles(part string) error {
	custom, list := map[int]bool{}, ""
	return b.eachElement(part, func(e xml.StartElement) {
		format, _ := strconv.Atoi(attribute(e, "numFmtId")) // Without one, the format is 0.
		switch name := e.Name.Local; {
		case name == "numFmts" || name == "cellXfs" || name == "cellStyleXfs" || name == "dxfs":
			list = name
		case name == "numFmt" && list == "numFmts":
			code := strings.ToLower(formatLiterals.ReplaceAllString(attribute(e, "formatCode"), ""))
			custom[format] = strings.ContainsAny(code, "ydh") && !strings.ContainsAny(code, "#?")
		case name == "xf" && list == "cellXfs":
			isDate, defined := custom[format]
			b.isDate = append(b.isDate, isDate || !defined && format >= 14 && format <= 22)
		}
	})
}

func (b *workbook) eachElement(part string, visit func(xml.StartElement)) error {
	return b.eachToken(part, func(token xml.Token) error {
		if start, ok := token.(xml.StartElement); ok {
			visit(start)
		}
		return nil
	})
}

// eachToken returns visit's errors as they are.
func (b *workbook) eachToken(part string, visit func(xml.Token) error) error {
	file, err := b.files.Open(part)
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = file.Close() }()
	decoder, depth := xml.NewDecoder(file), 0
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && depth == 0 {
			return nil
		}
		if err != nil {
			return damaged(fmt.Errorf("%s: %w", part, err))
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
