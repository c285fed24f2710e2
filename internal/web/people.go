package web

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/crypto/bcrypt"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

// The roles of people.
const (
	// An Analyst may also give verdicts, comment and assign.
	Analyst = "analyst"
	Viewer  = "viewer"
)

// The bounds of a name and a password, in bytes. The longest password is bcrypt's.
const maxNameBytes, leastPasswordBytes, maxPasswordBytes = 256, 8, 72

// A Person is one line of a file of people: NAME:HASH, as htpasswd -B writes it, and then perhaps :ROLE.
// Someone without a hash can come only through a proxy.
type Person struct{ Name, Hash, Role string }

func (p Person) check() error {
	_, hashErr := bcrypt.Cost([]byte(p.Hash))
	switch {
	case !isName(p.Name) || strings.Contains(p.Name, ":") || strings.HasPrefix(p.Name, "#"):
		return fmt.Errorf("a name has 1 to %d bytes, and no colon, control character or leading #", maxNameBytes)
	case p.Hash != "" && hashErr != nil:
		return errors.New("the password's hash is not bcrypt's; set it with graphsaw passwd, or htpasswd -B")
	case p.Role != Analyst && p.Role != Viewer:
		return errors.New("the role is neither analyst nor viewer")
	}
	return nil
}

func isName(name string) bool {
	return name != "" && len(name) <= maxNameBytes && name == strings.TrimSpace(strings.ToValidUTF8(name, "")) &&
		!strings.ContainsFunc(name, unicode.IsControl)
}

// parsePerson returns false for an empty line or a comment.
func parsePerson(line string) (Person, bool) {
	line = strings.TrimSpace(strings.TrimPrefix(line, "\uFEFF"))
	name, rest, _ := strings.Cut(line, ":")
	hash, role, _ := strings.Cut(rest, ":")
	role = cmp.Or(strings.ToLower(strings.TrimSpace(role)), Analyst)
	return Person{strings.TrimSpace(name), strings.TrimSpace(hash), role}, line != "" && line[0] != '#'
}

// People is a file of people, which is read again whenever it has changed. It is safe for concurrent use, and a nil
// one has nobody.
type People struct {
	path string
	warn func(error)

	mutex  sync.Mutex
	read   fs.FileInfo
	byName map[string]Person
}

// OpenPeople refuses a file with a mistake. If it gains one later, warn is told, and that line admits nobody.
func OpenPeople(path string, warn func(error)) (*People, error) {
	p := &People{path: path, warn: warn}
	err := p.load()
	if err == nil && len(p.byName) == 0 {
		err = fmt.Errorf("%s names nobody; add someone with graphsaw passwd", path)
	}
	return p, err
}

// load leaves nobody if the file cannot be read. It gives each error once.
func (p *People) load() error {
	info, err := os.Stat(p.path)
	if err != nil && p.byName != nil && p.read == nil {
		return nil
	} else if err == nil && p.read != nil && info.ModTime().Equal(p.read.ModTime()) && info.Size() == p.read.Size() {
		return nil
	}
	p.read, p.byName = info, map[string]Person{}
	text, err := os.ReadFile(p.path)
	for i, line := range strings.Split(string(text), "\n") {
		person, isPerson := parsePerson(line)
		problem := person.check()
		if _, isRepeat := p.byName[person.Name]; isRepeat {
			problem = errors.New("an earlier line has the same name")
		}
		if isPerson && problem != nil {
			err = cmp.Or(err, fmt.Errorf("%s, line %d: %w", p.path, i+1, problem))
		} else if isPerson {
			p.byName[person.Name] = person
		}
	}
	return err
}

// all returns a map that the caller must not change.
func (p *People) all() map[string]Person {
	if p == nil {
		return nil
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if err := p.load(); err != nil {
		p.warn(err)
	}
	return p.byName
}

func (p *People) analysts() []string {
	all := p.all()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool { return all[name].Role != Analyst })
}

// HashPassword refuses one that is too short or too long.
func HashPassword(password string) (string, error) {
	if len(password) < leastPasswordBytes || len(password) > maxPasswordBytes {
		return "", fmt.Errorf("a password has from %d to %d bytes", leastPasswordBytes, maxPasswordBytes)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	return string(hash), err
}

// SavePerson adds a line to a file of people, or replaces the one with the same name, whose role an empty one keeps.
// It makes the file if there is none.
func SavePerson(path string, person Person) (Person, error) {
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return person, err
	}
	var kept strings.Builder
	for line := range strings.Lines(string(text)) {
		if old, isPerson := parsePerson(line); isPerson && old.Name == person.Name {
			person.Role = cmp.Or(person.Role, old.Role)
		} else {
			kept.WriteString(strings.TrimSuffix(line, "\n") + "\n")
		}
	}
	person.Role = cmp.Or(person.Role, Analyst)
	if err := person.check(); err != nil {
		return person, err
	}
	mode := fs.FileMode(0o600)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	err = disk.Replace(path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%s:%s:%s\n", kept.String(), person.Name, person.Hash, person.Role)
		return err
	})
	return person, errors.Join(err, os.Chmod(path, mode))
}
