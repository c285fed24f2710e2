package web

import (
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestThePageHasAStrictPolicy(t *testing.T) {
	policy := answer(Handler(newSource(), Options{}), local("GET", "/")).Header().Get("Content-Security-Policy")
	for _, want := range []string{"default-src 'none'", "script-src 'sha256-", "connect-src 'self'", "require-trusted-types-for 'script'", "frame-ancestors 'none'"} {
		if !strings.Contains(policy, want) || strings.Contains(policy, "unsafe") {
			t.Errorf("the policy %q should have %q, and nothing unsafe", policy, want)
		}
	}
}

func TestBundlePutsEachModuleOnceAfterItsImports(t *testing.T) {
	modules := map[string]string{
		"main.js": "import { a } from \"./a.js\";\nimport {\n  b,\n} from \"./b.js\";\na(b);\n",
		"a.js":    "import { b } from \"./b.js\";\nexport function a() {}\n",
		"b.js":    "export const b = 1;\n",
	}
	if got, want := bundle("main.js", func(name string) string { return modules[name] }), "const b = 1;\nfunction a() {}\na(b);\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestThePageHasWordsForTheDefaultViews(t *testing.T) {
	for axis := range strings.SplitSeq(strings.Join(schemas.DefaultViews(), ","), ",") {
		if filter, _, _ := strings.Cut(axis, ":"); !strings.Contains(embedded("page/words.js"), `["`+filter+`", [`) {
			t.Errorf("page/words.js has no plain name for the filter %s", filter)
		}
	}
}
