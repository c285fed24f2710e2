package webhook

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// An object is a part of a JSON body.
type object = map[string]any

// chatBodies gives the body of each chat tool's incoming webhook.
var chatBodies = map[Format]func(event) object{
	Slack: slackBody, Mattermost: mattermostBody, Discord: discordBody, Teams: teamsBody, GoogleChat: googleChatBody,
}

// ChatFormats returns the formats of the chat tools, in order.
func ChatFormats() []Format { return slices.Sorted(maps.Keys(chatBodies)) }

// These bound a message's text in bytes, which are never fewer than the characters that a tool counts.
// Even if JSON spells each byte with six, a card stays within the 28 KB of Teams.
const discordTextBytes, chatTextBytes = 2000, 4000

const linkLabel = "Open in graphsaw"

// linkEscaper keeps an address from ending the markup around it.
var linkEscaper = strings.NewReplacer("(", "%28", ")", "%29", "<", "%3C", ">", "%3E", "|", "%7C", "&", "%26")

// title has no text of other people, since the names of graphs and cases pass schemas.CheckName.
func (e event) title() string { return fmt.Sprintf("[%s] %s, %s", e.Severity, e.Graph, e.topic) }

func (e event) details() []string { return append([]string{e.summary}, e.reasons...) }

// markup returns a title, the details as far as they fit, and a link. bold and link are formats in a tool's markup.
func (e event) markup(escaper *strings.Replacer, bold, link string, limit int) string {
	escape := inCodeSpan(escaper)
	topic := e.topic
	if e.Type == caseEvent {
		topic = escape.fit([]string{topic}, limit)
	}
	head := fmt.Sprintf(bold, fmt.Sprintf("[%s] %s, %s", e.Severity, escape(e.Graph), topic)) + "\n"
	foot := "\n" + fmt.Sprintf(link, linkEscaper.Replace(e.URL), linkLabel)
	return head + escape.fit(e.details(), limit-len(head)-len(foot)) + foot
}

func slackBody(e event) object {
	text := e.markup(slackEscaper, "*%s*", "<%s|%s>", chatTextBytes)
	return object{"text": text, "unfurl_links": false, "unfurl_media": false}
}

// mattermostBody has no "type", which Mattermost reads as the kind of post.
func mattermostBody(e event) object {
	return object{"text": e.markup(markdownEscaper, "**%s**", "[%[2]s](%[1]s)", chatTextBytes)}
}

func discordBody(e event) object {
	const suppressEmbeds = 1 << 2
	return object{
		"content":          e.markup(markdownEscaper, "**%s**", "[%[2]s](%[1]s)", discordTextBytes),
		"allowed_mentions": object{"parse": []string{}},
		"flags":            suppressEmbeds,
	}
}

// googleChatBody has nothing but the text, since Google Chat refuses a field that it does not know.
func googleChatBody(e event) object {
	return object{"text": e.markup(markdownEscaper, "*%s*", "<%s|%s>", chatTextBytes)}
}

// teamsBody is an Adaptive Card, without which a workflow reports success and posts nothing.
// Its text is in runs, since a TextBlock would read it as Markdown.
func teamsBody(e event) object {
	paragraph := func(text, weight string) object {
		return object{"type": "RichTextBlock", "inlines": []object{{"type": "TextRun", "text": text, "weight": weight}}}
	}
	paragraphs := []object{paragraph(e.title(), "Bolder")}
	const mostParagraphs = 10
	details := e.details()
	text := wordEscaper(cardEscaper.Replace).fit(details[:min(len(details), mostParagraphs)], chatTextBytes)
	for line := range strings.Lines(text) {
		paragraphs = append(paragraphs, paragraph(strings.TrimSpace(line), "Default"))
	}
	return object{"type": "message", "attachments": []object{{
		"contentType": "application/vnd.microsoft.card.adaptive",
		"content": object{
			"$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
			"type":    "AdaptiveCard",
			"version": "1.2",
			"body":    paragraphs,
			"actions": []object{{"type": "Action.OpenUrl", "title": linkLabel, "url": e.URL}},
		},
	}}}
}
