package broker

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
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
	if r.Creds+r.NKey+r.Token+r.User != "" { // Two ways to log in are never mixed.
		return r, nil
	}
	if err := r.logInAs(saved); err != nil {
		return r, fmt.Errorf("the NATS context %s: %w", name, err)
	}
	return r, nil
}

// logInAs takes a context's credentials, apart from a password that r has.
func (r *Remote) logInAs(saved natsContext) (err error) {
	type setting struct {
		name, value string
		// path is nil if a plain value is the secret itself, and not its file.
		secret, path *string
	}
	settings := []setting{
		{"creds", saved.Creds, &r.credsText, &r.Creds},
		{"nkey", saved.NKey, &r.nkeyText, &r.NKey},
		{"token", saved.Token, &r.Token, nil},
	}
	if r.Password == "" {
		settings = append(settings, setting{"password", saved.Password, &r.Password, nil})
	}
	r.User = saved.User
	for _, s := range settings {
		// A file of credentials stays a file, since it is read again at each connection.
		if scheme, _ := splitReference(s.value); s.path != nil && (scheme == "" || scheme == "file") {
			*s.path = expandPath(s.value)
		} else if *s.secret, err = resolveSecret(s.value); err != nil {
			return fmt.Errorf("its %s: %w", s.name, err)
		}
	}
	return nil
}

// secretReference matches the ways in which the nats command names a secret that is kept elsewhere.
var secretReference = regexp.MustCompile(`(?is)^(?:(env|file|op|nsc)://|(data):)(.*)$`)

// splitReference returns no scheme for a plain value.
func splitReference(value string) (scheme, rest string) {
	match := secretReference.FindStringSubmatch(value)
	if match == nil {
		return "", value
	}
	return strings.ToLower(match[1] + match[2]), match[3]
}

// resolveSecret returns what a reference stands for, and any other value as it is. No error repeats a secret.
func resolveSecret(value string) (string, error) {
	var secret []byte
	var err error
	switch scheme, rest := splitReference(value); scheme {
	case "":
		return value, nil
	case "env":
		if secret = []byte(os.Getenv(rest)); len(secret) == 0 {
			err = fmt.Errorf("the variable %s is not set", rest)
		}
	case "file":
		secret, err = os.ReadFile(expandPath(rest))
	case "data":
		_, encoded, isBase64 := strings.Cut(rest, ";base64,")
		if secret, err = base64.StdEncoding.DecodeString(encoded); err != nil || !isBase64 {
			err = errors.New("data: must go on with ;base64, and the secret in base64")
		}
	default:
		err = fmt.Errorf("graphsaw runs no other program to read %s://; use env://NAME or file://PATH", scheme)
	}
	return strings.TrimRight(string(secret), "\r\n"), err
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

// expandPath drops file://, and replaces variables and a leading ~, as the nats command does.
func expandPath(path string) string {
	if scheme, rest := splitReference(path); scheme == "file" {
		path = rest
	}
	path = os.ExpandEnv(path)
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[2:])
	}
	return path
}
