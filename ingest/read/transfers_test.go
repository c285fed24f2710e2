package read_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func TestIDsAreRecognisedOrChosen(t *testing.T) {
	hash := fmt.Sprintf("0x%064x", 999)
	for _, c := range []struct{ header, row, choice, want string }{
		{"from,to,ts,tx_id", "{A},{B},{T},T{N}", "", "T0"},
		{"log_index,from,to,ts,transaction_hash,block_hash", "{A},{A},{B},{T},{H},0xb", "", hash + ":1"},
		{"from,to,ts,hash,tokenID", "{A},{B},{T},{H},{K}.0", "", hash + ":5000"},
		{"from,to,ts,hash,transfer_id", "{A},{B},{T},{H},T{N}", "", "T0"},
		{"", "{H},{0xA},{0xB},{T}", "", hash},
		{"id,from,to,ts", "{K},{A},{B},{T}", "", "5000"},
		{"", `{"from":"a{A}","to":"a{B}","ts":{T},"id":"é{N}"}`, "", "é0"},
		{"from,to,ts,batch,line", "{A},{B},{T},B7,{N}", "batch, line", "B7:0"},
		{`from,to,ts,"a,b"`, "{A},{B},{T},R{N}", "a,b", "R0"},
		{"from,to,ts,tx_id", "{A},{B},{T},T{N}", "none", ""},
		// None of these identifies a transfer, so true rows would be dropped as repeats.
		{"id,from,to,ts", "{N},{A},{B},{T}", "", ""},
		{"from,to,ts,payment_id", "{A},{B},{T},mandate{A}", "", ""},
		{"from,to,ts,tx_id", "{A},{B},{T},0", "", ""},
		{"from,to,ts,tx_id", "{A},{B},{T},1.{K}E+17", "", ""},
		{"from,to,ts,block_hash", "{A},{B},{T},{H}", "", ""},
		{"ts,uid,id.orig_h,id.resp_h", "{T},C{N},10.0.0.{A},10.0.0.{B}", "", ""},
	} {
		got, err := readText(t, read.Options{ID: c.choice}, made(c.header, c.row))
		if err != nil || got.Rows != 60 || got.Reading.Sample[0].ID != c.want {
			t.Errorf("%s | %s: got %+v, %v; want the id %q", c.header, c.row, got.Reading.Sample[:1], err, c.want)
		}
	}
	if _, err := readText(t, read.Options{ID: "ts,nope"}, made("from,to,ts", "{A},{B},{T}")); err == nil ||
		!strings.Contains(err.Error(), "--id nope: there is no such column") {
		t.Error(err)
	}
}

// transfers gives all the rows of a file in steps, then its other rows by kind, its bad rows and its cautions.
func transfers(t *testing.T, options read.Options, lines ...string) string {
	t.Helper()
	got, err := readText(t, options, strings.Join(lines, "\n")+"\n")
	if err != nil {
		return "error: " + err.Error()
	}
	if int(got.Rows) != len(got.rows) {
		t.Errorf("it counts %d rows, and has %d", got.Rows, len(got.rows))
	}
	text := strings.Join(got.rows, " ")
	if len(got.Reading.Asides) > 0 {
		text += " " + fmt.Sprint(got.Reading.Asides)[len("map"):]
	}
	for _, bad := range got.bad {
		text += " bad: " + bad.Reason
	}
	return strings.Join(append([]string{text}, got.Reading.Cautions...), " caution: ")
}

// expect compares whole texts. Of a caution, want needs only a part, after "caution: ".
func expect(t *testing.T, got, want string) {
	t.Helper()
	gotRows, gotCautions, _ := strings.Cut(got, " caution: ")
	wantRows, wantCaution, _ := strings.Cut(want, " caution: ")
	if gotRows != wantRows || (gotCautions == "") != (wantCaution == "") || !strings.Contains(gotCautions, wantCaution) {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestRowsThatFailedAreCountedApart(t *testing.T) {
	const kept = "a>b@1*5 [failed transfer:1]"
	for column, values := range map[string][2]string{
		"status": {"Completed", "FAILED"}, "State": {"ok", "Declined: insufficient funds"}, "payment_status": {"BOOK", "RJCT"},
		"result": {"executed", "not executed"}, "isError": {"0", "1"}, "txreceipt_status": {"1", "0"},
		"success": {"True", "False"}, "ErrCode": {"", "out of gas"}, "tx_status": {"refunded", "Reverted"},
	} {
		expect(t, transfers(t, read.Options{}, "from,to,step,amount,"+column, "a,b,1,5,"+values[0], "a,c,2,7,"+values[1]), kept)
	}
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,status", "a,b,1,5,ok", "a,,2,,failed"), kept)
	expect(t, transfers(t, read.Options{Status: "fine"}, "from,to,step,amount,fine", "a,b,1,5,1", "a,c,2,7,0"), kept)

	const both = "a>b@1*5 a>c@2*7"
	expect(t, transfers(t, read.Options{Status: "none"}, "from,to,step,amount,status", "a,b,1,5,ok", "a,c,2,7,failed"), both)
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,status", "a,b,1,5,1", "a,c,2,7,0"), both+" caution: --status status")
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,verlauf", "a,b,1,5,ok", "a,c,2,7,failed"), both+" caution: --status verlauf")
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,status", "a,b,1,5,200", "a,c,2,7,404"), both)
	// A login that failed is still an edge.
	expect(t, transfers(t, read.Options{}, "from,to,step,status", "a,b,1,ok", "a,c,2,failed"), "a>b@1*1 a>c@2*1 caution: --status status")

	a, b := fmt.Sprintf("0x%040d", 1), fmt.Sprintf("0x%040d", 2)
	expect(t, transfers(t, read.Options{}, "from,to,step,value,status", a+","+b+",1,5,0x1", a+","+b+",2,7,0x0"), a+">"+b+"@1*5 [failed transfer:1]")
	expect(t, transfers(t, read.Options{}, "Blockno,From,To,Value_IN(ETH),Value_OUT(ETH),Status,ErrCode",
		"1,a,b,5,0,Error(1),execution reverted", "2,a,c,7,0,Error(0),execution reverted"), kept)
	expect(t, transfers(t, read.Options{}, "from,to,step,action", "a,b,1,add", "a,b,2,remove"), "a>b@1*1 [edge removal:1]")
}

func TestAPendingRowGivesWayToItsOutcome(t *testing.T) {
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,tx_id,status",
		"a,b,3,11,tipped,booked", "a,b,1,10,tipped,pending",
		"a,c,1,20,bounced,pending", "a,c,2,20,bounced,declined",
		"a,d,1,30,open,pending",
		"a,e,1,40,retried,failed", "a,e,2,40,retried,booked",
	), "a>d@1*30 a>e@2*40 a>b@3*11 [failed transfer:2 superseded pending transfer:2]")
}

func TestTokenDecimalsAndContracts(t *testing.T) {
	const header = "from,to,step,value,tokenSymbol,tokenDecimal"
	expect(t, transfers(t, read.Options{}, header, "a,b,1,9400000000,X,6", "a,b,2,1234567890123456789012,Y,18", "a,b,3,7,NFT,"),
		"a>b@1*9400X a>b@2*1234.567890123457Y a>b@3*7NFT")
	expect(t, transfers(t, read.Options{}, header, "a,b,1,2.5,X,6", "a,b,2,3,X,6"), "a>b@1*2.5X a>b@2*3X")
	expect(t, transfers(t, read.Options{}, "from,to,step,amount,amount_raw,decimals", "a,b,1,3,3000,3"), "a>b@1*3")
	expect(t, transfers(t, read.Options{TokenDecimals: "none"}, header, "a,b,1,2500,X,3"), "a>b@1*2500X")
	expect(t, transfers(t, read.Options{TokenDecimals: "dp"}, "from,to,step,value,dp", "a,b,1,2500,3", "a,b,2,1,-1"),
		`a>b@1*2.5 bad: the token's decimals "-1" are not a whole number from 0 to 255`)

	genuine, fake := fmt.Sprintf("0x%040x", 0xa), fmt.Sprintf("0x%040x", 0xb)
	expect(t, transfers(t, read.Options{}, "from,to,step,value,currency,token_address",
		"a,b,1,1,USDT,"+genuine, "a,b,2,1,USDT,"+fake, "a,b,3,1,ETH,"), "a>b@1*1"+genuine+" a>b@2*1"+fake+" a>b@3*1ETH")
}

func TestEmptyAmountsAreUnknown(t *testing.T) {
	const want = "a>b@1*5 a>c@2*-0 caution: there is no amount in 1 of 2 rows"
	expect(t, transfers(t, read.Options{}, "from,to,step,amount", "a,b,1,5", "a,c,2,"), want)
	expect(t, transfers(t, read.Options{}, `{"from":"a","to":"b","step":1,"amount":5}`, `{"from":"a","to":"c","step":2}`), want)
	expect(t, transfers(t, read.Options{}, `{"from":"a","to":"b","step":1}`), "a>b@1*1")
	expect(t, transfers(t, read.Options{HadAmounts: true}, `{"from":"a","to":"b","step":1}`), "a>b@1*-0 caution: no amount")
}

func TestSignedLedgers(t *testing.T) {
	// ledger writes twelve payments of a0 to a1, a1 to a2 and so on, each in one or more lines.
	ledger := func(options read.Options, header string, lines ...string) string {
		all := []string{header}
		for i := range 12 {
			fill := strings.NewReplacer("P", fmt.Sprint("a", i), "Q", fmt.Sprint("a", i+1), "T", fmt.Sprint(i), "X", fmt.Sprint(100+i))
			for _, line := range lines {
				all = append(all, fill.Replace(line))
			}
		}
		return transfers(t, options, all...)
	}
	const ends, statement = "src,dst,step,amount", "account,counterparty,step,amount"
	plain := ledger(read.Options{}, ends, "P,Q,T,X")
	paired := plain + " [second leg:12]"
	expect(t, ledger(read.Options{}, ends, "P,Q,T,-X"), plain)
	expect(t, ledger(read.Options{}, ends, "P,Q,T,X", "P,Q,T,(X)"), paired)
	expect(t, ledger(read.Options{}, statement, "Q,P,T,X", "P,Q,T,-X"), paired)
	expect(t, ledger(read.Options{}, statement+",dc", "Q,P,T,X,C", "P,Q,T,X,D"), paired)
	expect(t, ledger(read.Options{}, "account,counterparty,step,debit,credit", "Q,P,T,,X", "P,Q,T,X,"), paired)
	expect(t, ledger(read.Options{Signs: "statement"}, ends, "Q,P,T,X"), plain)
	expect(t, ledger(read.Options{Signs: "reverse"}, ends, "Q,P,T,-X", "P,Q,T,X"), paired)

	// Mirrored legs under plain names do not say which way the money went.
	if got := ledger(read.Options{}, ends, "P,Q,T,-X", "Q,P,T,X"); !strings.Contains(got, "12 of 24 amounts are negative") ||
		!strings.Contains(got, "--signs") || !strings.HasPrefix(got, "a0>a1@0*-100 a1>a0@0*100") {
		t.Error(got)
	}
	for _, got := range []string{
		ledger(read.Options{Signs: "keep"}, ends, "P,Q,T,-X"), ledger(read.Options{}, ends, "P,Q,T,-3", "P,Q,T,3"),
	} {
		if !strings.HasPrefix(got, "a0>a1@0*-") || strings.Contains(got, "caution") {
			t.Error(got)
		}
	}
	// Only the sample of a file that is sorted by amount is all negative.
	sorted := ends + strings.Repeat("\na,b,1,-50", 1000) + strings.Repeat("\nc,d,1,70", 100)
	if got := transfers(t, read.Options{}, sorted); !strings.Contains(got, "100 later amounts are positive") {
		t.Error(got[len(got)-300:])
	}
}

func TestRowsWithOneAccount(t *testing.T) {
	const header = "from,to,step,amount,type"
	expect(t, transfers(t, read.Options{}, header, "a,b,1,5,transfer", "a,,2,5,ATM_WITHDRAWAL", ",b,3,5,Cash deposit", "a,,4,5,transfer"),
		"a>b@1*5 [deposit:1 withdrawal:1] bad: the target is missing")
	expect(t, transfers(t, read.Options{SkipOneSided: true}, header, "a,b,1,5,x", "a,,4,5,x"), "a>b@1*5 [one-sided row:1]")
}

func TestAStrayQuoteSwallowsNoRows(t *testing.T) {
	const want = "a>b@1*1 c>d@2*1 e>f@3*1 g>h@4*1"
	for _, separator := range []string{",", "\t"} {
		lines := `from,to,step,agent|a,b,1,x|c,d,2,"open|e,f,3,y|g,h,4,close"`
		expect(t, transfers(t, read.Options{}, strings.Split(strings.ReplaceAll(lines, ",", separator), "|")...), want)
	}
	expect(t, transfers(t, read.Options{}, "from\tto\tstep\tagent", "a\tb\t1\t\"never closed", "c\td\t2\t\"x\"y"), "a>b@1*1 c>d@2*1")
	expect(t, transfers(t, read.Options{}, "from,to,step,memo", `a,b,1,"two`, `lines, quoted"`, "c,d,2,x"), "a>b@1*1 c>d@2*1")
}

func TestAHeaderGivesItsZone(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	check(t, err)
	for name, want := range map[string]string{
		"time": "10:00", "DateTime (UTC)": "12:00", "Time (UTC+8)": "04:00", "time_GMT-03:30": "15:30",
		"Date (America/New_York)": "16:00", "Date (CET)": "10:00", "time:datetime{timezone:+01:00}": "11:00",
	} {
		expect(t, transfers(t, read.Options{Zone: paris}, "from,to,"+name, "a,b,2024-07-01 12:00"), "a>b@2024-07-01T"+want+":00*1")
	}
	expect(t, transfers(t, read.Options{}, "from,to,time,TimeZone", "a,b,2024-07-01 12:00,PDT"), "a>b@2024-07-01T12:00:00*1 caution: --tz")
}

func TestRowsNameTheirAccounts(t *testing.T) {
	for header, want := range map[string]string{
		"from,From_Nametag,to,To_Nametag":             "map[a:Ann b:Bob]",
		"sender_id,sender_name,receiver_id,toLabel":   "map[a:Ann b:Bob]",
		"customer_id,customer,merchant_id,merchant":   "map[a:Ann b:Bob]",
		"from,sender_bank_name,to,destination_tag":    "map[]",
		"from_id,from_country,to_id,beneficiary_name": "map[b:Bob]",
	} {
		got, err := readText(t, read.Options{Source: "1", Target: "3"}, header+"\na,,b,Bob\na,Ann,c,\na,Annie,b,Bob\n")
		check(t, err)
		if names := fmt.Sprint(got.AccountsOf("").NamesOf("a", "b", "c")); names != want {
			t.Errorf("%s: got %s, want %s", header, names, want)
		}
	}
}

func TestOurOwnApostropheIsNoPartOfAnID(t *testing.T) {
	expect(t, transfers(t, read.Options{}, "src,dst", "'007,'+31612345678", "'tis,'=1"), "007>+31612345678@0*1 'tis>=1@0*1")
}
