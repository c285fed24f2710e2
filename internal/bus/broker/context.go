package broker

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A natsContext is a set of connection settings that the nats command has saved.
type natsContext struct {
	URL, Token, User, Password, Creds, NKey, Cert, Key, CA string

	TLSFirst    bool   `json:"tls_first"`
	InboxPrefix string `json:"inbox_prefix"`

	// graphsaw cannot follow these.
	NSC        string `json:"nsc"`
	UserJWT    string `json:"user_jwt"`
	SocksProxy string `json:"socks_proxy"`
	Domain     string `json:"jetstream_domain"`
	APIPrefix  string `json:"jetstream_api_prefix"`
}

// WithContext fills what r leaves empty from a context of the nats command, given by name or as a .json file.
func (r Remote) WithContext(name string) (Remote, error) {
	saved, err := readContext(name)
	if err != nil {
		return r, fmt.Errorf("the NATS context %s: %w", name, err)
	}
	r.URL = cmp.Or(r.URL, saved.URL)
	r.CA = cmp.Or(r.CA, expandPath(saved.CA))
	r.TLSFirst = saved.TLSFirst
	r.InboxPrefix = saved.InboxPrefix
	if r.Cert+r.Key == "" {
		r.Cert, r.Key = expandPath(saved.Cert), expandPath(saved.Key)
	}
	if r.Creds+r.NKey+r.Token+r.User == "" { // Two ways to log in are never mixed.
		r.Creds = expandPath(saved.Creds)
		r.NKey = expandPath(saved.NKey)
		r.Token = saved.Token
		r.User = saved.User
		r.Password = cmp.Or(r.Password, saved.Password)
	}
	return r, nil
}

func readContext(name string) (saved natsContext, err error) {
	path := name
	if !strings.HasSuffix(name, ".json") {
		folder := cmp.Or(os.Getenv("XDG_CONFIG_HOME"), expandPath("~/.config"))
		path = filepath.Join(folder, "nats", "context", name+".json")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return saved, fmt.Errorf("%w; nats context ls lists the contexts", err)
	}
	if json.Unmarshal(data, &saved) != nil { // The error could repeat part of a password.
		return saved, fmt.Errorf("%s is not the JSON of a context; save it again with nats context add", path)
	}
	for _, setting := range [][2]string{
		{"nsc", saved.NSC}, {"user_jwt", saved.UserJWT}, {"socks_proxy", saved.SocksProxy},
		{"jetstream_domain", saved.Domain}, {"jetstream_api_prefix", saved.APIPrefix},
	} {
		if setting[1] != "" {
			return saved, fmt.Errorf("graphsaw cannot follow its %s; use a context without it", setting[0])
		}
	}
	return saved, nil
}

// expandPath replaces variables and a leading ~, as the nats command does.
func expandPath(path string) string {
	path = os.ExpandEnv(path)
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[2:])
	}
	return path
}
