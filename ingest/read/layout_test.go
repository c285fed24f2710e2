package read_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
)

// made returns a header, if there is one, and 60 rows. In the row, A and B are two of twelve accounts' numbers,
// N counts the rows, K is a number that does not repeat, H is a hash, T is a Unix time and W is one of three words.
// S counts steps of twelve rows, F is 0 or 1, U is a currency and C a country.
// The first row has A 1, B 2, N 0 and T 1706702400, which is 2024-01-31T12:00:00.
func made(header, row string) string {
	random := rand.New(rand.NewPCG(1, 2))
	var lines []string
	if header != "" {
		lines = append(lines, header)
	}
	a, b := 1, 2
	for i := range 60 {
		lines = append(lines, strings.NewReplacer(
			"{A}", fmt.Sprint(a), "{B}", fmt.Sprint(b), "{N}", fmt.Sprint(i), "{K}", fmt.Sprint(5000+37*i),
			"{0xA}", fmt.Sprintf("0x%040d", a), "{0xB}", fmt.Sprintf("0x%040d", b), "{H}", fmt.Sprintf("0x%064x", 999+i),
			"{T}", fmt.Sprint(1706702400+600*i), "{W}", []string{"web", "app", "shop"}[i%3],
			"{S}", fmt.Sprint(i/12), "{F}", fmt.Sprint(i%2), "{U}", []string{"EUR", "USD"}[i%2],
			"{C}", []string{"KEN", "NOR", "CHL", "JPN"}[i%4],
		).Replace(row))
		a, b = 1+random.IntN(12), 1+random.IntN(12)
	}
	return strings.Join(lines, "\n") + "\n"
}

const noon = "@2024-01-31T12:00:00"

// firstRow gives the first row with the cautions after it, or the error, or the first bad row.
func firstRow(t *testing.T, content string) string {
	t.Helper()
	got, err := readText(t, read.Options{}, content)
	switch {
	case err != nil:
		return "error: " + err.Error()
	case len(got.bad) > 0:
		return "bad: " + got.bad[0].Reason
	}
	row := got.Reading.Sample[0]
	text := fmt.Sprintf("%s>%s@%s*%v%s", row.Source, row.Target, got.spell(row.Time), row.Weight, row.Unit)
	text = strings.ReplaceAll(text, "0x"+strings.Repeat("0", 39), "0x")
	return strings.Join(append([]string{text}, got.Reading.Cautions...), " caution: ")
}

func TestLayoutsThatAreReadWithoutACaution(t *testing.T) {
	for _, c := range []struct{ header, row, want string }{
		// Plain names are believed, whatever the values.
		{"src,dst,time", "hub,{K},{T}", "hub>5000" + noon + "*1"},
		{"source,target,time,weight", "{W},{H},{T},2", "web>0x" + strings.Repeat("0", 22) + "3e7" + noon + "*2"},
		{"src,dst,time,label", "{A},{B},{T},1", "1>2" + noon + "*1"},
		{"src,dst,travel_time", "{A},{B},{K}", "1>2@0*1"},
		// Words in longer names.
		{"called_party,calling_party,start_of_call", "+3160000{B},+3160000{A},{T}", "+31600001>+31600002" + noon + "*1"},
		{"to_bank,toUserAccount,from_bank,fromUserAccount,ts", "b{B},u{B},b{A},u{A},{T}", "u1>u2" + noon + "*1"},
		{"Empfänger;Absender;Datum;Betrag", "k{B};k{A};31.01.2024 12:00;2,50", "k1>k2" + noon + "*2.5"},
		{"recipient_email,sender_email", "u{B}@x.org,u{A}@x.org", "u1@x.org>u2@x.org@0*1"},
		{"dest_country,origin_country,ts", "c{B},c{A},{T}", "c1>c2" + noon + "*1"},
		// A name that the values belie.
		{"origin,account_id,payee_id,ts", "{W},a{A},a{B},{T}", "a1>a2" + noon + "*1"},
		{"source,from,to,ts", "{W},a{A},a{B},{T}", "a1>a2" + noon + "*1"},
		{"source,sender_email,recipient_email,ts", "{W},u{A}@x.org,u{B}@x.org,{T}", "u1@x.org>u2@x.org" + noon + "*1"},
		{"source,customer_id,merchant_id,ts", "{W},c{A},m{B},{T}", "c1>m2" + noon + "*1"},
		{"Export of 2024-01-31,,\nPeople,,When\nrecipient_email,sender_email,ts", "u{B}@x.org,u{A}@x.org,{T}", "u1@x.org>u2@x.org" + noon + "*1"},
		{"sender,receiver,ts,target", "{A},{B},{T},0", "1>2" + noon + "*1"},
		{"source,shop,ts,target", "{A},s{B},{T},{F}", "1>s2" + noon + "*1"},
		{"source,from,to,ts", "7,a{A},a{B},{T}", "a1>a2" + noon + "*1"},
		{"payer_iso,payer_bank_id,payee_iso,payee_bank_id,ts", "{C},b{A},{C},b{B},{T}", "b1>b2" + noon + "*1"},
		{"origin_iso,dest_iso,ts,note", "{C},{C},{T},x", "KEN>KEN" + noon + "*1"},
		// The last columns left.
		{"film,user,ts", "f{B},u{A},{T}", "u1>f2" + noon + "*1"},
		{"p,q,ts", "{A},{B},{T}", "1>2" + noon + "*1"},
		{"id,friend,ts", "{A},{B},{T}", "1>2" + noon + "*1"},
		{"customer,payee,ts", "c{A},Shop {B},{T}", "c1>Shop 2" + noon + "*1"},
		{"", "hub leaf{N}", "hub>leaf0@0*1"},
		{"", "{A} {K} {B} {T}", "1>5000" + noon + "*2"},
		{"", "{H},{0xA},{0xB},{T},2.5", "0x1>0x2" + noon + "*2.5"},
		{"", "tx{N},a{A},a{B},{T}", "a1>a2" + noon + "*1"},
		{"", "tx{N},{A},{B},{T}", "1>2" + noon + "*1"},
		// Amounts and times.
		{"from,to,ts,Amount (GBP),fee_amount", "{A},{B},{T},2.5,0.1", "1>2" + noon + "*2.5"},
		{"from,to,ts,Debit,Credit", "{A},{B},{T},,2.5", "1>2" + noon + "*2.5"},
		{"year,month,day,time,from,to", "2024,1,31,12:00,{A},{B}", "1>2" + noon + "*1"},
		{"from,to,dob", "{A},{B},1980-01-02", "1>2@0*1"},
		{"from,to,time", "{A},{B},45322", "1>2@2024-01-31T00:00:00*1"},
		// Known layouts in other spellings than those in testdata.
		{"Blockno,UnixTimestamp,From,To,ContractAddress,Value_IN(BNB),Value_OUT(BNB)", "7,{T},{0xA},,{0xB},2,0,", "0x1>0x2" + noon + "*2"},
		{"Blockno,UnixTimestamp,From,To,TokenValue,ContractAddress,TokenSymbol", `7,{T},{0xA},{0xB},"1,000.5",0x9,DAI`, "0x1>0x2" + noon + "*1000.50x9"},
		{"UnixTimestamp,ParentTxFrom,ParentTxTo,From,TxTo,Value_IN(ETH),Value_OUT(ETH)", "{T},0x8,0x9,{0xA},{0xB},0,2", "0x1>0x2" + noon + "*2"},
		{"TxHash,UnixTimestamp,FromAddress,ToAddress,ContractAddress,Value,ErrCode", "{H},{T},{0xA},,{0xB},2,", "0x1>0x2" + noon + "*2"},
		{"block_timestamp,from_address,to_address,value,receipt_contract_address", "{T},{0xA},,2,{0xB}", "0x1>0x2" + noon + "*2"},
		{"", `{"timeStamp":"{T}","from":"{0xA}","to":"","value":"2","contractAddress":"{0xB}","isError":"0"}`, "0x1>0x2" + noon + "*2"},
		{"Timestamp,From Bank,Account,To Bank,Account.1,Amount Paid", "{T},{A},X,{B},X,2", "1/X>2/X" + noon + "*2"},
		{"step,type,amount,nameOrig,oldbalanceOrg,nameDest", "{N},{W},2.5,C{K},1.5,M{B}", "C5000>M2@0*2.5"},
		{"User,Card,Year,Month,Day,Time,Amount,Use Chip,Merchant Name", "{A},0,2024,1,31,12:00,$2.50,Swipe,-{K}", "1/0>-5000" + noon + "*2.5"},
		{"src,dst,start,answer,end,billsec", "{A},{B},{T},1806702400,1906702400,5", "1>2" + noon + "*1"},
		{"", `{"ts":{T},"id.orig_h":"10.0.0.{A}","id.resp_h":"10.0.0.{B}","orig_bytes":2,"resp_bytes":3}`, "10.0.0.1>10.0.0.2" + noon + "*2"},
		{"firstSeen,duration,srcAddr,dstAddr,bytes", "{T},1,10.0.0.{A},10.0.0.{B},2", "10.0.0.1>10.0.0.2" + noon + "*2"},
		{"", `{"first":{T},"last":1906702400,"src6_addr":"::{A}","dst6_addr":"::{B}","in_bytes":2}`, "::1>::2" + noon + "*2"},
		{"", "2 111122223333 eni-1 10.0.0.{A} 10.0.0.{B} 1 2 6 3 2 {T} 1906702400 ACCEPT OK", "10.0.0.1>10.0.0.2" + noon + "*2"},
		{"who:START_ID(User),:END_ID(Film),rating:int,:TYPE", "{A},{B},2,RATED", "src:1>dst:2@0*2"},
		{"Source,Target,timeset", `{A},{B},"<[2024-01-31T12:00:00Z, 2024-02-01T12:00:00Z]>"`, "1>2" + noon + "*1"},
		{"Source,Target,timeset,Weight", "{A},{B},,2", "1>2@0*2"},
		{"% asym positive", "{A} {B}\t2\t{N}", "1>2@0*2"},
		{"", "{A} {B}\t2\t{T}", "1>2" + noon + "*2"},
		{"", "New York {A}\tNew York {B}\t{T}", "New York 1>New York 2" + noon + "*1"},
		{"", `{A} {B} {'source': "it's, so", 'weight': np.float64(2.5), 'time': datetime.datetime(2024, 1, 31, 12, 0)}`, "1>2" + noon + "*2.5"},
		{",u,i,ts,label,idx", "{N},{A},{B},{N}.0,0.0,{K}", "1>2@0*1"},
		{"", "{A} {B} {}", "1>2@0*1"},
	} {
		if got := firstRow(t, made(c.header, c.row)); got != c.want {
			t.Errorf("%s | %s:\n got %s\nwant %s", c.header, c.row, got, c.want)
		}
	}
}

func TestDoubtsAreVoicedWithTheFlagsToPaste(t *testing.T) {
	for _, c := range []struct{ header, row, kind, want string }{
		{"date,memo,to,amount", "{T},note {N},a{B},2", "error", "--source COLUMN --target to"},
		{"Date,Payee,Aisle,Amount", "{T},Shop {B},{W},2", "error", "Aisle has only a few values"},
		{"date,account,payee,amount", "{T},NL01,Shop {B},2", "error", "account is the same in every row"},
		{"date,source,recipient_id", "{T},{W},a{B}", "error", "source (web, app, shop)"},
		{"date,cc,to", "{T},u{A}@x.org,u{B}@x.org", "error", "cc is not the name of an account"},
		{"date,token,to,value", "{T},{0xA},{0xB},2", "error", "token is not the name of an account"},
		{"date,sender_country,sender_id", "{T},c{A},c{B}", "error", "--target COLUMN"},
		{"k,who,ts", "{H},{0xB},{T}", "error", "k holds hashes"},
		{"k,who,ts", "{K},a{B},{T}", "error", "k is different in every row"},
		{"", "a{A},{T},{B}.25", "error", "column 3 holds amounts"},
		{"", "111122223333 a{A} a{B} 7", "error", "--source 2 --target 3"},
		{"x,$(y),z z,ts", "x{K},a{A},a{B},{T}", "error", `--source 2 --target "z z"`},
		{"from,to,seen", "{A},{B},31 janv. 2024", "error", "seen (31 janv. 2024) seems to hold the time"},
		{"from,to,time", "{A},{B},12:00:00", "error", "--time none"},
		{"from,to,elapsed_seconds", "{A},{B},{K}", "error", "--time elapsed_seconds"},
		{"from,to,ts,paid", "{A},{B},{T},2", "caution", "--weight paid"},
		{"from,to,ts,amount_sent,amount_got", "{A},{B},{T},2,3", "caution", "--weight amount_sent"},
		{"from,to,ts,amount_text", "{A},{B},{T},2 lakh", "caution", "amount_text (2 lakh)"},
		{"from,to,ts,Összeg", "{A},{B},{T},{K}.25", "caution", `--weight "Összeg"`},
		{"", "a{A} a{B} {T} 7 8", "caution", "--weight 4"},
		{"", "n0 n{K} {T} {A} {B}", "caution", "no amount is read, though column 4"},
		{"", "a{A} a{B} {K}", "caution", "--time 3"},
		{"Date,Merchant,Purchase", "{T},Shop {A},thing {B}", "caution", "--source Merchant --target Purchase"},
		{"gene,disease,ts", "g{A},the {B}th,{T}", "caution", "--source gene --target disease"},
		{"CUSTOMER_ID,TERMINAL_ID,TX_FRAUD,SCENARIO,ts", "{A},{B},0,0,{T}", "caution", "--bipartite"},
		{"", "0 {K} 2.5", "caution", "column 1 (0) is read as the source, though it is the same in the first 60 rows"},
		{"", "7 {A} {B}", "error", "--source 2 --target 3"},
		{"", "{S} {A} {B}", "error", "--source 2 --target 3"},
		{"", "{S} {A} {B} {T}", "error", "--source 2 --target 3"},
		{"", "{S} u{A} u{B}", "error", "--source 2 --target 3"},
		{"run,who,ts", "1,{A},{T}", "caution", "run (1) is read as the source"},
		{"source,target,ts", "{K},{F},{T}", "caution", "holds only yes and no"},
		{"from,to,ts,mennyiség", "{A},{B},{T},{B}{A}00", "caution", "no amount is read"},
		{"from,to,ts,amount,unit", "{A},{B},{T},2,{U}", "caution", "--currency unit"},
		{"from,to,time", "{A},{B},4{K}", "caution", "--time-unit s"},
		{"from,to,time", "{A},{B}.0,{T}", "caution", "ids such as 2.0 are read as 2"},
	} {
		if got := firstRow(t, made(c.header, c.row)); !strings.Contains(got, c.kind+": ") || !strings.Contains(got, c.want) {
			t.Errorf("%s | %s:\n got %s\nwant %s with %s", c.header, c.row, got, c.kind, c.want)
		}
	}
}

func TestBipartiteKeepsEqualIDsApart(t *testing.T) {
	got, err := readText(t, read.Options{Bipartite: true}, "user,film\n1,1\n0xAB,1\n0xab,\"[1, 2]\"\n")
	if err != nil || strings.Join(got.rows, " ") != "src:1>dst:1@0*1 src:0xab>dst:1@0*1 src:0xab>dst:1@0*1 src:0xab>dst:2@0*1" {
		t.Errorf("%v, %v", got.rows, err)
	}
	if len(got.Reading.Cautions) > 0 {
		t.Error(got.Reading.Cautions)
	}
}

// messageRows reads one message, and gives its rows and the reasons for its bad ones.
func messageRows(t *testing.T, message string) (got string) {
	t.Helper()
	sink := read.Sink{Use: spell(&got), Reject: func(bad read.BadRow) error { got += bad.Reason + " "; return nil }}
	if err := read.Message(t.Context(), []byte(message), read.Options{}, sink); err != nil {
		return err.Error()
	}
	return strings.TrimSpace(strings.ReplaceAll(got, "*1 ", " "))
}

func TestSeveralReceivers(t *testing.T) {
	for cells, want := range map[string]string{
		`"a","dst":["b",7,"c\"d"]`:                          `a>b a>7 a>c"d`,
		`["a"],"dst":["b"]`:                                 "a>b",
		`["a","b"],"dst":"c"`:                               "the source is a list, and a transfer has one sender",
		`"a","dst":[]`:                                      "",
		`"a","dst":"['b', 'c, d']"`:                         "a>b a>c, d",
		`"a@x","dst":"b@x, O'Neil <c@x>;\"Doe, J\" <d@x>;"`: `a@x>b@x a@x>O'Neil <c@x> a@x>"Doe, J" <d@x>`,
		`"a@x","dst":"bob@x.org cyril@x.org"`:               "a@x>bob@x.org a@x>cyril@x.org",
		`"a@x","dst":"{b@x,c@x}"`:                           "a@x>b@x a@x>c@x",
		`"ACC1","dst":"ACC2|ACC3"`:                          "ACC1>ACC2 ACC1>ACC3",
		`"1","dst":"2;3"`:                                   "1>2 1>3",
		`"999","dst":"1,234"`:                               "999>1,234",
		`"a","dst":"Smith, John"`:                           "a>Smith, John",
		`"a@x","dst":"Doe, John <d@x>"`:                     "a@x>Doe, John <d@x>",
		`"[deleted]","dst":"[deleted]"`:                     "[deleted]>[deleted]",
		`"[::1]","dst":"[::2]"`:                             "[::1]>[::2]",
		`"[1, 2]","dst":"[3, 4]"`:                           "[1, 2]>[3, 4]",
	} {
		if got := messageRows(t, `{"time":1706702400,"src":`+cells+"}"); got != want {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
	if got := messageRows(t, "src,dst\na,\"[b, c]\"\nd,[e]\n"); got != "a>b a>c d>e" {
		t.Error(got)
	}
	if got := messageRows(t, "src,dst\nann,bob;cy\nbob,ann\ncy,ann;di\ncy,ann;bob\n"); got != "ann>bob ann>cy bob>ann cy>ann cy>di cy>ann cy>bob" {
		t.Error(got)
	}
}

func TestSpoiledIDs(t *testing.T) {
	for _, missing := range []string{"nan", "NaN", "None", "N/A", "<NA>", "NA", "-", "undefined"} {
		if got := messageRows(t, "src,dst\n101,"+missing+"\n"); got != "the target is missing" {
			t.Errorf("%s: %s", missing, got)
		}
	}
	for message, want := range map[string]string{
		`{"src":101.0,"dst":"-7.00"}`:  "101>-7",
		"src,dst\n007.0,10.0.0.0\n":    "007.0>10.0.0.0",
		"src,dst\nUS,NA\nNan,Nobody\n": "US>NA Nan>Nobody",
	} {
		if got := messageRows(t, message); got != want {
			t.Errorf("%q: got %s, want %s", message, got, want)
		}
	}
	got, err := readText(t, read.Options{}, "src,dst\n"+strings.Repeat("101,102\n", 2000)+"102.0,101.0\n")
	if err != nil || got.accounts != 2 || len(got.Reading.Cautions) != 1 {
		t.Errorf("%d accounts, %v", got.accounts, err)
	}
	if got := firstRow(t, "src,dst\n1.0,1.1\n1.10,1\n"); got != "1.0>1.1@0*1" {
		t.Error(got)
	}
}

func TestRowsThatAreNotTransfersAreCountedApart(t *testing.T) {
	payments := "from,to,date,amount\nTotal,b,2024-01-31,2\nb,c,2024-01-31,3\n"
	nodes := strings.Repeat(`{"type":"node","id":"1","labels":["A"]}`+"\n", 1500)
	for content, want := range map[string]string{
		payments + "Grand total,,,5\n": "2 0 map[total:1]",
		payments + ",,TOTAL:,5\n":      "2 0 map[total:1]",
		payments + ",,,5\n":            "2 0 map[total:1]",
		payments + "(2 rows)\n":        "2 0 map[total:1]",
		payments + ",,,6\n":            "2 1 map[]",
		payments + "Total,c,soon,6\n":  "2 1 map[]",
		"_id,_start,_end,time\n" + strings.Repeat("1,,,\n", 1500) + ",1,2,2024-01-31\n":                           "1 0 map[node:1500]",
		nodes + `{"type":"relationship","start":{"id":"1"},"end":{"id":"2"},"properties":{"date":"2024-01-31"}}`:  "1 0 map[node:1500]",
		"ts,sa,da\n" + strings.Repeat("2024-01-31,::1,::2\nSummary\nflows,bytes,bps,pps\n1,2,3,4\nts,sa,da\n", 2): "2 0 map[summary line:6]",
		"block_number,from_address,to_address,value_string,chain_id\n1,a,b,2,1\n1,a,,2,1\n":                       "1 0 map[contract creation:1]",
	} {
		got, err := readText(t, read.Options{}, content)
		if err != nil {
			t.Errorf("%.80q: %v", content, err)
		} else if counts := fmt.Sprint(got.Rows, got.Rejected, got.Reading.Asides); counts != want {
			t.Errorf("%.90q: got %s, want %s", content, counts, want)
		}
	}
}

func TestAmountsAndCurrenciesThatBeginLateAreRead(t *testing.T) {
	got, err := readText(t, read.Options{}, strings.Repeat(`{"src":"a","dst":"b"}`+"\n", 1500)+`{"src":"a","dst":"b","amount":2,"token":"DAI"}`)
	if err != nil || got.rows[1500] != "a>b@0*2DAI" {
		t.Errorf("%v, %v", got.rows[len(got.rows)-1:], err)
	}
}

func TestSecondsThatBeginLikeSpreadsheetDatesAreRefused(t *testing.T) {
	var text strings.Builder
	for second := 40_000; second < 90_000; second += 2 {
		fmt.Fprintf(&text, "a,b,%d\n", second)
	}
	if got := firstRow(t, "src,dst,time\n"+text.String()); !strings.Contains(got, "runs past the year 2100") {
		t.Error(got)
	}
}

func TestDataFramesInJSON(t *testing.T) {
	for _, content := range []string{
		`{"src":{"0":"é","1":"007"},"dst":{"0":"b","1":7},"time":{"1":1706788800000,"0":1706702400000},"amount":{"0":1.5,"1":2000}}`,
		`{"src":["é","007"],"dst":["b",7],"time":[1706702400,1706788800],"amount":[1.5,2000]}`,
		`{"0":` + jsonFirst + `,"1":` + jsonLast + `}`,
		`{"src":{"1706702400000":"é","1706788800000":"007"},"dst":{"1706702400000":"b","1706788800000":7},"w":{"1706702400000":1.5,"1706788800000":2000}}`,
	} {
		if got, err := readText(t, read.Options{}, content); err != nil || fmt.Sprint(got.rows) != fmt.Sprint(plainRows) {
			t.Errorf("%s: %v, %v", content, got.rows, err)
		}
	}
	var cells []string
	for i := range 20_000 { // More than the limit on columns.
		cells = append(cells, fmt.Sprintf(`"%d":%d`, i, i%50))
	}
	column := "{" + strings.Join(cells, ",") + "}"
	if got, err := readText(t, read.Options{}, `{"src":`+column+`,"dst":`+column+"}"); err != nil || got.Rows != 20_000 {
		t.Error(err)
	}
}
