package read_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
)

// summary gives the counts of rows and accounts, and the first row of the input.
func summary(t *testing.T, options read.Options, path string) string {
	t.Helper()
	got, err := readPaths(t, options, path)
	if err != nil {
		return err.Error()
	}
	if len(got.bad) > 0 {
		return got.bad[0].String()
	}
	first := got.Reading.Sample[0]
	return fmt.Sprintf("%d %d %.10s>%.10s@%s*%v%.6s", got.Rows, got.accounts, first.Source, first.Target, got.spell(first.Time), first.Weight, first.Unit)
}

// The files in testdata/exports have invented values in the layouts of common exports.
func TestExports(t *testing.T) {
	const usual = "30 8 ACC101>ACC103@2024-03-14T09:00:00*514.44"
	const flows = "30 8 10.9.0.1>10.9.0.3@2024-03-14T09:00:00*514"
	const ether = "0x12f8b5a5>0x57fad4fc@2024-03-14T09:00:00*514.44"
	const mail = "u0@example>u2@example@2024-03-14T09:00:00*"
	wants := map[string]string{
		"accounting-zero.csv":        "40 10 0xa7ec23c7>0x49be417a@2024-03-14T09:00:07*2353.580x1a76",
		"bank-to-bank-iso.csv":       "begin_date",
		"decimal64.arrow":            usual,
		"duck-uuid.parquet":          "30 8 daa3a2c3-7>",
		"duck-variant.parquet":       "30 8 ACC101>ACC103@2024-03-14T09:00:00*",
		"empty-amounts.csv":          "40 24 osmo1b75f5>osmo17aa83@2024-03-14T09:00:07*34.724617ibc/60",
		"empty-day":                  "30 8 ACC101>ACC103@2024-03-14T09:00:00*",
		"ethereum-etl-creations.csv": "58 54 0x7c0a5c83>0xb06def0d@2024-03-14T09:00:07*7.43e+17",
		"etherscan-failed.csv":       "30 31 0xaa016db1>0x1f7101fe@2024-03-14T10:30:07*0.05",
		"explorer-chinese.csv":       "40 24 0x7476e9ec>0xc1174481@2024-03-14T09:00:07*3520xce96",
		"konect-dynamic.tsv":         "30 8 1>3@2024-03-14T09:00:00*1",
		"neo4j-zone.csv":             "30 8 ACC101>ACC103@2024-03-14T00:00:00*514.44",
		"polars-file.arrow":          "30 8 ACC101>ACC103@2024-03-14T09:00:00*",
		"zeek-http-quotes.log":       "2000 8 10.9.0.1>10.9.0.3@2024-03-14T09:00:00.123*1",
		"amlsim-sample.csv":          "30 8 0>2@1*514.44",
		"amlworld.csv":               "30 8 010/81A0C7>012/81A2C7@2024-03-14T09:00:00*514.44Euro",
		"arrow-js.arrow":             "20000 1990 a0>",
		"banksim.csv":                "30 16 C100>M202@0*514.44",
		"bipartite-ratings.csv":      "30 8 1>3@2024-03-14T09:00:00*1",
		"bitcoin-etl.jsonl":          "inputs holds a list of objects",
		"camt053.xml":                "this is bank XML",
		"cdr.csv":                    "30 8 +15550100>+15550102@2024-03-14T09:00:00*1",
		"cryo-lz4.parquet":           "30 8 0x9cd34be7>0x0b8ce63c@19000001*5.1444000000000006e+170x8efd",
		"cryo-snappy.parquet":        "30 8 0x9cd34be7>0x0b8ce63c@19000001*5.1444000000000006e+170x8efd",
		"duck-dec-ids.parquet":       "30 8 101>103@2024-03-14T09:00:00*1",
		"duck-v2-delta.parquet":      " acct0>acct763583@2024-01-01T00:00:00*0",
		"duck-v2-zstd.parquet":       usual,
		"email-list.jsonl":           "45 8 " + mail + "1",
		"email-multi.csv":            "45 8 " + mail + "1",
		"etherscan-creation.csv":     "30 8 " + ether,
		"etherscan-normal.csv":       "30 8 " + ether,
		"eve-stats.jsonl":            "30 8 10.9.0.1>10.9.0.3@2024-03-14T09:00:00*1",
		"gephi.csv":                  usual,
		"helius.json":                "nativeTransfers holds a list of objects",
		"hive-databricks":            usual,
		"hive-two":                   "30 8 ACC102>ACC101@2024-03-14T00:00:00*688.58",
		"hive-ymd":                   "30 8 ACC101>ACC103@2024-03-14T00:00:00*514.44",
		"jodie.csv":                  "30 8 0>2@0*1",
		"konect-bip.tsv":             "30 16 src:1>dst:3@2024-03-14T09:00:00*1",
		"lanl-flows.txt":             "--source 3 --target 5 --time 1",
		"neo4j-admin.csv":            usual,
		"neo4j-apoc.csv":             "30 8 0>2@2024-03-14T09:00:00*514.44",
		"nfdump16-long.csv":          strings.Replace(flows, "30", "300", 1),
		"nx.edgelist":                usual,
		"nx.gexf":                    "read_gexf",
		"nx.gml":                     "read_gml",
		"nx.graphml":                 "read_graphml",
		"nx.net":                     "read_pajek",
		"pandas-default.json":        usual,
		"pandas-float-ids.csv":       "30 8 101>103@2024-03-14T09:00:00*514.44",
		"plain.csv.xz":               usual,
		"plain.tar.gz":               usual,
		"polars-lz4.arrow":           usual,
		"reversed-header.csv":        "30 8 " + mail + "514.44",
		"seconds-from-start.tsv":     "30 8 1601>1603@31220*1",
		"sociopatterns.tsv":          "--source 2 --target 3 --time 1",
		"source-channel.csv":         usual,
		"sparkov.csv":                "30 16 4000000000>shop 2, Lt@2024-03-14T09:00:00*514.44",
		"statement-payee.csv":        "Category is not the name of an account",
		"total-row.csv":              "30 8 North Mill>West Dock@2024-03-14T09:00:00*3601.08",
		"txid-first.csv":             "30 8 " + ether,
		"volksbank.csv":              `--source "IBAN Auftragskonto" --target "IBAN Zahlungsbeteiligter"`,
		"vpc-cloudwatch.log":         flows,
		"vpc-long-flows.log":         flows,
		"vpc-nodata.log":             flows,
		"zeek-conn.log":              flows,
	}
	files, err := os.ReadDir("testdata/exports")
	check(t, err)
	if len(files) != len(wants) {
		t.Errorf("%d files, and %d expectations", len(files), len(wants))
	}
	for name, want := range wants {
		if got := summary(t, read.Options{}, filepath.Join("testdata/exports", name)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestBanksBeatTheCodesOfTheirCountries(t *testing.T) {
	got := summary(t, read.Options{Time: "begin_date"}, "testdata/exports/bank-to-bank-iso.csv")
	if want := "60 12 bank-cedar>bank-ivy@2024-03-14T00:00:00*14439.47"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
