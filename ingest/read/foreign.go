package read

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

func withNetworkX(reader string) string {
	return fmt.Sprintf(`convert it with NetworkX: python3 -c "import networkx as nx; `+
		`nx.to_pandas_edgelist(nx.%s('FILE')).to_csv('edges.csv', index=False)"`, reader)
}

const (
	xmlStart   = `(?s)^\s*(<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*`
	bankRemedy = "export the statement as CSV from the bank, with a column for each of the two accounts"
)

// foreignFormats are not read. They are recognised by how they begin, so that the refusal can say what to do.
var foreignFormats = []struct {
	name, remedy string
	start        *regexp.Regexp
}{
	{"GraphML", withNetworkX("read_graphml"), regexp.MustCompile(xmlStart + `<graphml[\s>]`)},
	{"GEXF", withNetworkX("read_gexf"), regexp.MustCompile(xmlStart + `<gexf[\s>]`)},
	{"GML", withNetworkX("read_gml"), regexp.MustCompile(`^(\s|(Creator|Version|#)[^\n]*\n)*graph\s*\[\s`)},
	{"Pajek", withNetworkX("read_pajek"), regexp.MustCompile(`(?i)^(\s|%[^\n]*\n)*\*(vertices\s+\d|network\b)`)},
	{
		"Graphviz DOT", withNetworkX("nx_pydot.read_dot"),
		regexp.MustCompile(`^\s*(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{`),
	},
	{"bank XML (ISO 20022)", bankRemedy, regexp.MustCompile(xmlStart + `<(\w+:)?Document\s[^>]*iso:20022`)},
	{"a bank statement in OFX", bankRemedy, regexp.MustCompile(`^\s*OFXHEADER:|` + xmlStart + `<OFX>`)},
	{"a bank statement in MT940", bankRemedy, regexp.MustCompile(`^\s*(\{1:F01|:20:[^\n]*\n:2[15]:)`)},
	{
		"a web page", "download the file itself, or save its table as CSV",
		regexp.MustCompile(`(?i)^\s*(<!DOCTYPE html|<html[\s>])`),
	},
	{"XML", "convert it to CSV, as with pandas.read_xml", regexp.MustCompile(`^\s*<\?xml\s`)},
	{"a PDF document", "export the data as CSV", regexp.MustCompile(`^%PDF-\d`)},
	{"an SQLite database", "export a table with sqlite3 -csv -header", regexp.MustCompile(`^SQLite format 3\x00`)},
	{"Avro", "convert it to Parquet or CSV", regexp.MustCompile(`^Obj\x01`)},
}

// foreignMagic has the formats whose first bytes are not UTF-8, which no pattern can match.
var foreignMagic = map[string]string{
	"\xd0\xcf\x11\xe0": "this is an old or a password-protected workbook; save it as .xlsx or CSV",
	"7z\xbc\xaf":       "7z archives are not read; unpack the file first",
	"Rar!":             "rar archives are not read; unpack the file first",
	"\xd4\xc3\xb2\xa1": "this is a packet capture; turn it into connections with zeek -r FILE, and give conn.log",
}

func checkMagic(start []byte) error {
	if refusal, isForeign := foreignMagic[string(start[:min(len(start), 4)])]; isForeign {
		return errors.New(refusal)
	}
	return nil
}

// foreignOpenings has the first word or mark of each of the foreignFormats. It spares tables the slow patterns.
var foreignOpenings = strings.Fields("< * % # : { graph digraph strict Creator Version OFXHEADER SQLite Obj")

func checkForeignFormats(start []byte) error {
	text := bytes.TrimSpace(start)
	if !slices.ContainsFunc(foreignOpenings, func(opening string) bool { return bytes.HasPrefix(text, []byte(opening)) }) {
		return nil
	}
	for _, format := range foreignFormats {
		if format.start.Match(start) {
			return fmt.Errorf("this is %s, which is not read; %s", format.name, format.remedy)
		}
	}
	return nil
}

// checkText refuses what is not a table. It allows a stray NUL byte, which databases export now and then.
func checkText(head []byte) error {
	if err := checkForeignFormats(head[:min(len(head), 4096)]); err != nil {
		return err
	}
	if bytes.Count(head[:min(len(head), 512)], []byte{0}) > 1 {
		const remedy = "give CSV, JSON, Parquet, Arrow or xlsx"
		return errors.New("this has NUL bytes, so it is not text, nor a format that graphsaw reads; " + remedy)
	}
	return nil
}
