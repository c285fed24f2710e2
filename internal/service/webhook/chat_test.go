package webhook

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
	"unicode/utf8"
)

// decodeStrictly fails on a field that the tool does not document.
func decodeStrictly(t *testing.T, body []byte, into any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	must(t, decoder.Decode(into))
}

// A chatRule has what one tool's documentation says of a message to an incoming webhook.
type chatRule struct {
	// text checks the body's fields, and returns what the tool shows.
	text func(t *testing.T, body []byte) string
	// characters bounds the text, and bytes the whole body.
	characters, bytes int
	// link is our link in the tool's markup. active matches what the tool acts on, even in a code span.
	link, active string
	hasMarkup    bool
}

const pageLink = "https://page.example/#/graphs/g/cases/g-c7"

func onlyText(t *testing.T, body []byte) string {
	var message struct{ Text string }
	decodeStrictly(t, body, &message)
	return message.Text
}

var chatRules = map[Format]chatRule{
	Slack: {
		characters: 4000, bytes: 1 << 20, link: "<" + pageLink + "|Open in graphsaw>", active: `[<>]|@\w|://`, hasMarkup: true,
		text: func(t *testing.T, body []byte) string {
			var message struct {
				Text  string
				Links bool `json:"unfurl_links"`
				Media bool `json:"unfurl_media"`
			}
			decodeStrictly(t, body, &message)
			return message.Text
		},
	},
	Mattermost: {
		characters: 4000, bytes: 1 << 20, link: "[Open in graphsaw](" + pageLink + ")", active: `<|@\w|://|\]\(|&\w+;`,
		hasMarkup: true, text: onlyText,
	},
	GoogleChat: {
		characters: 4096, bytes: 32_000, link: "<" + pageLink + "|Open in graphsaw>", active: `<|@\w|://|&\w+;`,
		hasMarkup: true, text: onlyText,
	},
	Discord: {
		characters: 2000, bytes: 1 << 20, link: "[Open in graphsaw](" + pageLink + ")", active: `<|@\w|://|\]\(|&\w+;`,
		hasMarkup: true,
		text: func(t *testing.T, body []byte) string {
			var message struct {
				Content  string
				Flags    int
				Mentions struct{ Parse []string } `json:"allowed_mentions"`
			}
			decodeStrictly(t, body, &message)
			if message.Mentions.Parse == nil || len(message.Mentions.Parse) > 0 || message.Flags != 4 {
				t.Errorf("mentions or embeds are allowed: %s", body)
			}
			return message.Content
		},
	},
	Teams: {characters: 28_000, bytes: 28_000, link: pageLink, active: `\{\{|<at>|://`, text: teamsText},
}

func teamsText(t *testing.T, body []byte) (text string) {
	var message struct {
		Type        string
		Attachments [1]struct {
			ContentType string
			Content     struct {
				Schema        string `json:"$schema"`
				Type, Version string
				Body          []struct {
					Type    string
					Inlines [1]struct{ Type, Text, Weight string }
				}
				Actions [1]struct{ Type, Title, URL string }
			}
		}
	}
	decodeStrictly(t, body, &message)
	attachment := message.Attachments[0]
	card := attachment.Content
	const want = "message application/vnd.microsoft.card.adaptive AdaptiveCard 1.2 Action.OpenUrl\n"
	if got := fmt.Sprintln(message.Type, attachment.ContentType, card.Type, card.Version, card.Actions[0].Type); got != want {
		t.Errorf("the card is a %s", got)
	}
	for _, block := range card.Body {
		if block.Type != "RichTextBlock" || block.Inlines[0].Type != "TextRun" {
			t.Errorf("%s may be read as Markdown", block.Type)
		}
		text += block.Inlines[0].Text + "\n"
	}
	return text + card.Actions[0].URL
}

func TestEachChatBodyKeepsItsToolsRules(t *testing.T) {
	const ids = "<!channel> @everyone <users/all> <@123> <at>x</at> [pay](http://a.example) <http://a.example|pay> " +
		"{{DATE(2017-02-14T06:00:00Z)}} {{{ *a* ~b~ ||c|| `d` ``` #e a\nb \u202e"
	codeSpan := regexp.MustCompile("`[^`\n]+`")
	for _, format := range ChatFormats() {
		for name, summary := range map[string]string{
			"ordinary": "9,400.50 went from a to b.",
			"markup":   "From " + ids,
			"long":     "From " + strings.Repeat(ids+" 口座😀 ", 500),
			"brackets": "From " + strings.Repeat(strings.Repeat("<", 500)+" ", 500),
		} {
			t.Run(string(format)+"/"+name, func(t *testing.T) {
				e := event{
					Type: caseEvent, Graph: "g", Severity: "critical", URL: pageLink, topic: "case g-c7", summary: summary,
					reasons: []string{"It moved on within 2 hours."},
				}
				body, err := json.Marshal(e.body(format, time.Now()))
				must(t, err)
				rule := chatRules[format]
				text, hasLink := strings.CutSuffix(rule.text(t, body), "\n"+rule.link)
				title, details, _ := strings.Cut(text, "\n")
				isCut := strings.HasSuffix(details, " …")
				switch {
				case !hasLink || strings.Trim(title, "*") != "[critical] g, case g-c7" || !utf8.ValidString(text):
					t.Errorf("the title or the link is wrong: %s", body)
				case len(utf16.Encode([]rune(text+"\n"+rule.link))) > rule.characters || len(body) > rule.bytes:
					t.Errorf("it has %d bytes of text in %d", len(text), len(body))
				case regexp.MustCompile(rule.active).MatchString(details):
					t.Errorf("the tool would act on %s", details)
				case rule.hasMarkup && strings.ContainsAny(codeSpan.ReplaceAllString(details, ""), "`*~|#[{"):
					t.Errorf("there is markup outside code spans: %s", details)
				case isCut != (len(summary) > 1000) || !isCut && !strings.HasSuffix(details, "\nIt moved on within 2 hours."):
					t.Errorf("it ends in %q", details[max(len(details)-50, 0):])
				case name == "ordinary" && !strings.HasPrefix(details, summary):
					t.Errorf("plain words were changed: %s", details)
				}
			})
		}
	}
}

func TestOnlyDiscordIsGoneAfterA404(t *testing.T) {
	t.Parallel()
	missing := listen(t, func(request, int) int { return http.StatusNotFound })
	for format, isGone := range map[Format]bool{Discord: true, Mattermost: false, Standard: false} {
		receiver, err := NewReceiver(format, missing.url)
		must(t, err)
		if err := SendTest(t.Context(), receiver, nil, pageLink); err == nil || (receiver.gone.Load() != nil) != isGone {
			t.Errorf("%s: %v, and it should be gone: %v", format, err, isGone)
		}
	}
}
