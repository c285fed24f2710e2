package e2e

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"
)

// A container is what the manifest says of one.
type container struct {
	Args         []string
	VolumeMounts []struct {
		MountPath string `yaml:"mountPath"`
	} `yaml:"volumeMounts"`
}

func containersOfManifest(t *testing.T) map[string]container {
	t.Helper()
	text, err := os.ReadFile("../../deploy/kubernetes/graphsaw.yaml")
	must(t, err)
	containers := map[string]container{}
	for decoder := yaml.NewDecoder(strings.NewReader(string(text))); ; {
		var workload struct {
			Metadata struct{ Name string }
			Spec     struct {
				Template struct {
					Spec struct{ Containers []container }
				}
			}
		}
		err := decoder.Decode(&workload)
		if errors.Is(err, io.EOF) {
			return containers
		}
		must(t, err)
		for _, c := range workload.Spec.Template.Spec.Containers {
			containers[workload.Metadata.Name] = c
		}
	}
}

// confine returns a launch in a root that holds only the binary, as the image does. Its process has the image's user
// and no capability, and so can write nowhere but in the container's volumes.
func (c container) confine(t *testing.T) (confined launch, root string) {
	t.Helper()
	root = t.TempDir()
	binary := filepath.Join(binaries, "graphsaw")
	files := map[string]string{"/graphsaw": binary}
	// The image's binary is static, but the tests' may need the C library. ldd fails for a static one.
	libraries, _ := exec.Command("ldd", binary).Output()
	for _, path := range regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1) {
		files[path] = path
	}
	for inside, outside := range files {
		data, err := os.ReadFile(outside)
		must(t, err)
		must(t, os.MkdirAll(filepath.Dir(root+inside), 0o700))
		must(t, os.WriteFile(root+inside, data, 0o500))
	}
	folders := map[string]os.FileMode{"/tmp": 0o500, "/data": 0o500}
	for _, mount := range c.VolumeMounts {
		folders[mount.MountPath] = 0o700
	}
	for path, mode := range folders {
		must(t, os.Mkdir(root+path, mode))
	}
	must(t, os.Chmod(root, 0o500))
	t.Cleanup(func() { _ = os.Chmod(root, 0o700) })
	const user = 65532
	return launch{
		program: "/graphsaw",
		dir:     "/",
		env:     []string{"GRAPHSAW_DATA=/data", "TMPDIR="},
		confinement: &syscall.SysProcAttr{
			Chroot:      root,
			Cloneflags:  syscall.CLONE_NEWUSER,
			UidMappings: []syscall.SysProcIDMap{{ContainerID: user, HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{ContainerID: user, HostID: os.Getgid(), Size: 1}},
		},
	}, root
}

// flags returns the container's, but for those that need a cluster's network.
func (c container) flags(server string) []string {
	flags := []string{"--server", server, "--partitions", "1"}
	for pair := range slices.Chunk(c.Args[1:], 2) {
		if pair[0] != "--http" && pair[0] != "--replicas" {
			flags = append(flags, pair...)
		}
	}
	return flags
}

func TestTheServiceWorksUnderTheRestrictionsOfItsKubernetesManifest(t *testing.T) {
	t.Parallel()
	containers := containersOfManifest(t)
	bare, _ := container{}.confine(t)
	probe := exec.Command(bare.program, "--version")
	probe.SysProcAttr = bare.confinement
	if err := probe.Start(); err != nil {
		t.Skipf("this system gives no user namespace: %v", err)
	}
	must(t, probe.Wait())

	d := external(t)
	_, log := bare.run(t, 1, append([]string{"serve", "--http", freeAddress()}, containers["graphsaw-scoring"].flags(d.url)...)...)
	contains(t, log, "needs scratch space", "TMPDIR")

	roots, pods := map[string]string{}, map[string]*serving{}
	for name, c := range containers {
		confined, root := c.confine(t)
		roots[name], pods[name] = root, confined.serve(t, c.flags(d.url)...).ready()
	}
	ledger, _ := payments(1, 50)
	d.command(0, "ingest", write(t, "ledger.csv", paymentsCSV(ledger)))
	out, _ := d.command(0, "rebuild", "--graph", "ledger", "--window", "2d", "--yes")
	contains(t, out, "rebuilt")
	if _, log := d.command(0, "status"); strings.Contains(log, "no process") {
		t.Errorf("a role is missing: %s", log)
	}
	awaitCases := func() {
		eventually(t, func() error {
			_, body := pods["graphsaw-scoring"].get("/api/graphs/ledger/cases")
			return unless(strings.Contains(body, `"alert":true`), "the page has %.300s", body)
		})
	}
	awaitCases()
	out, _ = d.command(0, "status")
	contains(t, out, "open case alert")
	for name, pattern := range map[string]string{"graphsaw-store": "store/*.sqlite", "graphsaw-archive": "features/*.arrow"} {
		pods[name].stop()
		if found, _ := filepath.Glob(filepath.Join(roots[name], "data", pattern)); found == nil {
			t.Errorf("the volume of %s has no %s", name, pattern)
		}
	}
	awaitCases() // The page now needs a store of its own.
}
