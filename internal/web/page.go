package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strings"
	"sync"
)

//go:embed page/*.html page/*.css page/*.js third_party
var files embed.FS

// libraries are the folders of third_party, each after those it needs.
var libraries = []string{"uplot", "d3-dispatch", "d3-quadtree", "d3-timer", "d3-force"}

// styleSheets are in the order of the cascade.
var styleSheets = []string{
	"third_party/uplot/build.css", "page/theme.css", "page/layout.css", "page/pictures.css", "page/cases.css",
	"page/accounts.css", "page/trace.css",
}

// A shell is the page without its data. Everything is inline, so that one file is enough.
type shell struct {
	template         *template.Template
	style            string
	libraries, ourJS string
}

var loadShell = sync.OnceValue(func() shell {
	s := shell{
		template: template.Must(template.ParseFS(files, "page/*.html")),
		ourJS:    bundle("main.js", func(name string) string { return embedded("page/" + name) }),
	}
	for _, name := range styleSheets {
		s.style += embedded(name)
	}
	// A report is a copy of the libraries, so it carries their licences.
	for _, name := range libraries {
		folder := "third_party/" + name
		s.libraries += "/*! " + name + "\n" + embedded(folder+"/LICENSE") + "*/\n" + embedded(folder+"/build.js") + "\n"
	}
	return s
})

// embedded returns a file with the line ends that a browser would give it before taking its hash.
func embedded(name string) string {
	content, err := files.ReadFile(name)
	if err != nil {
		panic("web: " + err.Error())
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

// policy lets only the page's own scripts and style run, and forbids making markup from text.
func (s shell) policy(connect string) string {
	return fmt.Sprintf("default-src 'none'; script-src %s %s; style-src %s; img-src data:; connect-src %s; "+
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
		hashSource(s.libraries), hashSource(s.ourJS), hashSource(s.style), connect)
}

func hashSource(content string) string {
	digest := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'"
}

// write writes the page. A report has data, which must be harmless inside a script element.
func (s shell) write(w io.Writer, title, policy string, data []byte) error {
	return s.template.ExecuteTemplate(w, "page.html", map[string]any{
		"Title": title, "Policy": policy, "Style": template.CSS(s.style),
		"Data": template.JS(data), "Libraries": template.JS(s.libraries), "Script": template.JS(s.ourJS),
	})
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	s := loadShell()
	policy := s.policy("'self'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy+"; frame-ancestors 'none'")
	_ = s.write(w, "graphsaw", policy, nil) // It fails only if the reader has gone.
}

func serveSignIn(w http.ResponseWriter, options Options, refused refusal) {
	s := loadShell()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src "+hashSource(s.style)+
		"; img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
	w.Header().Set("Referrer-Policy", "same-origin") // Otherwise a browser sends the form without its origin.
	w.WriteHeader(refused.status)
	_ = s.template.ExecuteTemplate(w, "signin.html", map[string]any{
		"Style": template.CSS(s.style), "Refusal": refused.message,
		"HasPeople": options.People != nil, "HasToken": options.Token != "",
	})
}
