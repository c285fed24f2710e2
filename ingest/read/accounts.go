package read

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
)

const (
	// maxListed bounds the accounts in a list.
	maxListed = 20_000_000
	// maxListColumns bounds a list's columns, which each of its accounts may have.
	maxListColumns = 256
)

// An AccountList is a file of accounts, as --accounts and --ignore take it.
type AccountList struct {
	// Table has an entry for each account, in the order of the file.
	Table *directory.Table
	// Unnamed counts the rows of a table that were left out because they have no account.
	Unnamed int64
}

// Accounts reads a table of accounts in any format that transfers may have. Its header names the column of the
// accounts, and perhaps those of their names and tags. Text without a header has one account on each line, and
// perhaps a remark after it. An account that is listed twice has its first name and all its tags.
func Accounts(ctx context.Context, path string) (AccountList, error) {
	list := AccountList{Table: new(directory.Table)}
	if path == "-" {
		return list, errors.New("a list cannot be standard input; give a file")
	}
	all, err := findInputs(ctx, []string{path}, nil)
	if err != nil {
		return list, err
	}
	defer all.close()
	err = all.eachTable(ctx, Options{isList: true}, func(int64) {}, func(t *table) error {
		columns, err := findListColumns(t)
		if err != nil {
			return err
		}
		return t.each(func(r *record) error {
			if err := list.add(columns, r); err != nil {
				return fmt.Errorf("line %d: %w", r.line, err)
			}
			return nil
		})
	})
	return list, err
}

func (list *AccountList) add(columns *listColumns, r *record) error {
	isComment := isMarked(r.raw) && !bytes.HasPrefix(bytes.TrimSpace(r.raw), []byte("%"))
	if r.line <= columns.headerLine || columns.isText && isComment {
		return nil
	}
	entry, err := columns.entryOf(r)
	switch {
	case err != nil:
		return err
	case columns.headerLine > 0 && columns.names != nil && entry.ID == columns.names[columns.account]: // Files were joined end to end.
		return nil
	case entry.ID == "":
		list.Unnamed++
		return nil
	case len(entry.ID) > rows.MaxIDLength:
		return fmt.Errorf("the id has more than %d bytes; give one account on each line", rows.MaxIDLength)
	case list.Table.Len() >= maxListed:
		return fmt.Errorf("there are more than the limit of %s accounts", display.Count(maxListed))
	}
	if err := entry.Check(); err != nil {
		return err
	}
	list.Table.Join(entry)
	return nil
}

// The usual names in a list's header. A lone word is a header only if it is in the first tier of accountNames.
var (
	accountNames = []wordSet{
		setOf(`account accounts accountid accountnumber accountno acct address addresses addr wallet walletaddress iban
			ip ipaddress subnet cidr id nodeid vertexid konto kontonummer`),
		setOf("node vertex host network user userid customer customerid client clientid email phone"),
	}
	accountNameNames = []wordSet{
		setOf("name accountname nametag displayname fullname customername"),
		setOf("alias entity owner holder title bezeichnung nom nombre"),
	}
	tagNames   = setOf("tag tags labels role roles")
	labelNames = []wordSet{setOf("label")}
)

// listColumns says what the columns of a list of accounts mean.
type listColumns struct {
	// names is nil for text with one account on each line.
	names      []string
	headerLine int64
	isText     bool

	account, name int
	tags          []int
	// switches has the columns named after a tag, such as is_service, which hold yes or no.
	switches map[int]string
}

func findListColumns(t *table) (*listColumns, error) {
	c := &listColumns{names: t.names, isText: t.lines, name: none}
	below := t.sample
	if at := findListHeader(t); at >= 0 {
		c.names, c.headerLine, below = headerNames(t.sample[at]), t.sample[at].line, t.sample[at+1:]
		if len(c.names) > 1 && t.lines && isOneHeading(t.sample[at].raw) {
			c.names = nil
		}
	}
	if c.names == nil {
		return c, nil
	}
	if len(c.names) > maxListColumns {
		return nil, fmt.Errorf("it has more than the limit of %d columns; drop those that you do not need", maxListColumns)
	}
	accounts := listAccountColumns(c.names)
	if len(accounts) == 0 {
		return nil, fmt.Errorf("no column is named account, address or id; rename one of %.200s", strings.Join(c.names, ", "))
	}
	c.account = accounts[0]
	c.findRoles(below)
	return c, nil
}

// isOneHeading reports whether a header's words name one column, as "Account number" does, so that spaces part none.
func isOneHeading(line []byte) bool {
	return !bytes.ContainsAny(line, ",;|\t") && accountNames[0][normalName(string(line))]
}

// listAccountColumns returns the columns that may hold the accounts. A bare "id" may only number the rows.
func listAccountColumns(names []string) []int {
	return preferring(candidates(names, accountNames), func(column int) bool { return normalName(names[column]) != "id" })
}

// findListHeader returns the position in the sample of the fullest record that names a column of accounts, or -1.
// So a title such as "Accounts" loses to the header below it.
func findListHeader(t *table) int {
	best, bestWidth := -1, 0
	for i := 0; t.names == nil && i < min(len(t.sample), maxTitleRecords); i++ {
		r := t.sample[i]
		names := slices.DeleteFunc(headerNames(r), func(name string) bool { return name == "" })
		tiers := accountNames
		if len(names) == 1 {
			tiers = tiers[:1]
		}
		width, _ := usualWidth(t.sample[i+1:])
		isComment := isMarked(r.raw) && (len(names) < 2 || len(names) != width)
		if len(names) > bestWidth && candidates(names, tiers) != nil && !looksLikeRow(r) && !isComment &&
			(best < 0 || bestWidth < width) {
			best, bestWidth = i, len(names)
		}
	}
	return best
}

// findRoles takes a label for the name, unless there is another or it holds graphsaw's own tags. Then it is a tag.
// A label that is a number stays a column, which a view can sweep.
func (c *listColumns) findRoles(sample []record) {
	c.switches = map[int]string{}
	for column, name := range c.names {
		tag := strings.TrimPrefix(normalName(name), "is")
		if tagNames[normalName(name)] {
			c.tags = append(c.tags, column)
		} else if directory.IsOwnTag(tag) && mostly(sample, column, isYesOrNo) {
			c.switches[column] = tag
		}
	}
	c.name = append(candidates(c.names, accountNameNames), none)[0]
	for _, label := range candidates(c.names, labelNames) {
		ownTags, _ := tally(sample, label, func(cell []byte) bool {
			return slices.ContainsFunc(directory.ParseTags(string(cell)), directory.IsOwnTag)
		})
		switch {
		case mostly(sample, label, isNumber):
		case c.name != none || ownTags > 0:
			c.tags = append(c.tags, label)
		default:
			c.name = label
		}
	}
}

func isYesOrNo(cell []byte) bool {
	word := strings.ToLower(string(cell))
	return trueWords[word] || falseWords[word] || word == "x"
}

func (c *listColumns) entryOf(r *record) (e directory.Entry, err error) {
	if c.isText && len(c.names) <= 1 {
		e.ID, err = accountOnLine(r.raw)
		return e, err
	}
	switch {
	case r.problem != "":
		return e, errors.New(r.problem)
	case c.names == nil && len(r.cells) > 1 && !allEmpty(r.cells[1:]):
		return e, errSeveralFields
	case len(r.cells) > max(len(c.names), 1) && !allEmpty(r.cells[len(c.names):]):
		return e, fmt.Errorf("it has %d fields where %d are expected; put a text with a separator in quotes",
			len(r.cells), len(c.names))
	}
	for column, cell := range r.cells {
		if isMissingID(cell) {
			continue
		}
		text := string(cleanText(display.FromCell(cell)))
		switch tag := c.switches[column]; {
		case column == c.account:
			e.ID = listedID(cell)
		case column == c.name:
			e.Name = directory.CleanName(text)
		case slices.Contains(c.tags, column):
			e.Tags = append(e.Tags, text)
		case tag != "" && !falseWords[strings.ToLower(text)]:
			e.Tags = append(e.Tags, tag)
		case tag == "" && column < len(c.names) && c.names[column] != "":
			if e.Columns == nil {
				e.Columns = map[string]string{}
			}
			e.Columns[c.names[column]] = text
		}
	}
	e.Tags = directory.ParseTags(e.Tags...)
	return e, nil
}

// listedID spells an id as the rows would.
func listedID(cell []byte) string {
	id := account.Pasted(string(cleanText(cell)))
	return string(withoutZeroFraction(display.FromCell([]byte(id))))
}

var (
	errSeveralFields = errors.New(
		"it has several fields; add a header that names the account column, or put the id in quotes")

	// remark leaves an id such as "Store #12" whole.
	remark      = regexp.MustCompile(`(\s#(\s|$)|(\s\s|\t)#|\s//\s).*`)
	quotedID    = regexp.MustCompile(`^=?"((?:[^"]|"")*)"`)
	firstOfLine = regexp.MustCompile(`^([^\s,;#]+)[\s,;#]+(\S*)`)
)

// accountOnLine returns the one account on a line of text. After an address, any words are a remark.
func accountOnLine(line []byte) (string, error) {
	const emptyFields = ",;\t "
	line = bytes.TrimSpace(trim(toUTF8(line)))
	if match := quotedID.FindSubmatch(line); match != nil {
		if rest := remark.ReplaceAll(line[len(match[0]):], nil); len(bytes.Trim(rest, emptyFields+`"`)) > 0 {
			return "", errSeveralFields
		}
		return listedID(bytes.ReplaceAll(match[1], []byte(`""`), []byte(`"`))), nil
	}
	line = bytes.TrimRight(remark.ReplaceAll(line, nil), emptyFields)
	if match := firstOfLine.FindSubmatch(line); match != nil && isAddress(match[1]) {
		if isAddress(bytes.TrimRight(match[2], emptyFields)) {
			return "", errors.New("it has several accounts; put each on a line of its own")
		}
		line = match[1]
	}
	if bytes.ContainsAny(line, ",;\t") {
		return "", errSeveralFields
	}
	return listedID(line), nil
}

func isAddress(id []byte) bool {
	_, err := netip.ParsePrefix(string(id))
	return err == nil || shapeOf(id).isAccount() && shapeOf(id) != phoneShape
}
