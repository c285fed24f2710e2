package broker

import (
	"encoding/base64"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"github.com/rs/zerolog"
)

func TestAContextsSecretsAreReadFromWhereItSays(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	write := func(name string, content []byte) string {
		path := filepath.Join(t.TempDir(), name)
		check(os.WriteFile(path, content, 0o600))
		return path
	}
	pair, err := nkeys.CreateUser()
	check(err)
	seed, _ := pair.Seed()
	public, _ := pair.PublicKey()
	node, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true,
		Users: []*server.User{{Username: "ann", Password: "hush://1"}}, Nkeys: []*server.NkeyUser{{Nkey: public}},
	})
	check(err)
	node.Start()
	defer node.Shutdown()
	node.ReadyForConnections(time.Minute)
	t.Setenv("TEST_PASSWORD", "hush://1")
	t.Setenv("TEST_SEED", string(seed))

	for _, test := range []struct{ setting, value, failure string }{
		{"password", "hush://1", ""},
		{"password", "env://TEST_PASSWORD", ""},
		{"password", "file://" + write("password", []byte("hush://1\r\n")), ""},
		{"password", "data:;base64," + base64.StdEncoding.EncodeToString([]byte("hush://1")), ""},
		{"nkey", "env://TEST_SEED", ""},
		{"nkey", "file://" + write("seed", seed), ""},
		{"password", "env://TEST_UNSET", "its password: the variable TEST_UNSET is not set"},
		{"token", "file://" + filepath.Join(t.TempDir(), "absent"), "its token: open "},
		{"password", "data:hush", "must go on with ;base64,"},
		{"creds", "op://vault/item", "use env://NAME or file://PATH"},
	} {
		saved := map[string]string{"url": node.ClientURL(), test.setting: test.value}
		if test.setting == "password" {
			saved["user"] = "ann"
		}
		text, _ := json.Marshal(saved)
		remote, err := Remote{}.WithContext(write("context.json", text))
		if test.failure != "" {
			if err == nil || !strings.Contains(err.Error(), test.failure) || strings.Contains(err.Error(), "hush") {
				t.Errorf("%s: got %v, want %q", test.value, err, test.failure)
			}
			continue
		}
		check(err)
		conn, err := Connect(t.Context(), remote, false, zerolog.Nop())
		check(err)
		conn.Close()
	}
}
