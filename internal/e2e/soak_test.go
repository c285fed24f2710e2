//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

var (
	soakFaults = flag.Int("faults", 200, "faults in the long run of -chaos")
	soakSeed   = flag.Uint64("fault-seed", 1, "seed of the long run of -chaos")
)

// A soak is a cluster and two services, with a proxy on every link.
type soak struct {
	*cluster
	random   *rand.Rand
	services []*serving
	// uplinks has each service's links to the nodes.
	uplinks [][]*proxy
}

// A fault has begun. end, which may run on any goroutine, and then restart undo it. Either may be nil.
type fault struct {
	name         string
	end, restart func()
}

func cut(name string, state linkState, links ...*proxy) fault {
	for _, link := range links {
		link.set(state)
	}
	return fault{name: map[linkState]string{linkReset: "reset ", linkSilent: "silence "}[state] + name, end: func() {
		for _, link := range links {
			link.set(linkOpen)
		}
	}}
}

func freeze(name string, p *process) fault {
	p.signal(syscall.SIGSTOP)
	return fault{name: "freeze " + name, end: func() { _ = p.cmd.Process.Signal(syscall.SIGCONT) }}
}

func (s *soak) strike() fault {
	service := s.random.IntN(len(s.services))
	node := s.random.IntN(clusterSize)
	next := (node + 1) % clusterSize
	last := (node + 2) % clusterSize
	state := []linkState{linkReset, linkSilent}[s.random.IntN(2)]
	switch s.random.IntN(9) {
	case 0:
		s.services[service].kill()
		return fault{name: "kill a service", restart: s.services[service].restart}
	case 1:
		return freeze("a service", s.services[service].process)
	case 2:
		s.nodes[nodeName(node)].kill()
		return fault{name: "kill a node", restart: func() { s.start(nodeName(node)) }}
	case 3:
		return freeze("a node", s.nodes[nodeName(node)])
	case 4, 5:
		return cut("a service's links", state, s.uplinks[service]...)
	case 6:
		return cut("the route between two nodes", state, s.routes[node][next], s.routes[next][node])
	}
	return cut("a node's routes", state,
		s.routes[node][next], s.routes[next][node], s.routes[node][last], s.routes[last][node])
}

func TestALongRunOfFaultsEqualsAnUndisturbedRun(t *testing.T) {
	if !*chaos {
		t.Skip("it takes about twenty minutes, and needs -chaos")
	}
	t.Parallel()
	s := &soak{cluster: newCluster(t), random: rand.New(rand.NewPCG(*soakSeed, 11))}
	d := &deployment{t: t, data: t.TempDir()}
	for range 2 {
		var links []*proxy
		var urls []string
		for _, client := range s.clients {
			links = append(links, newProxy(t, client))
			urls = append(urls, "nats://service:secret-service@"+links[len(links)-1].address)
		}
		d.url = strings.Join(urls, ",")
		s.uplinks = append(s.uplinks, links)
		s.services = append(s.services, d.roles(allRoles, "--replicas", "3", "--idle", "0").ready())
	}
	d.url = s.url("analyst")
	d.conn, d.js = connect(t, d.url, nats.CustomInboxPrefix("_INBOX.graphsaw"))
	_, d.producer = connect(t, s.url("producer"))

	tr := newOrdeal(d, *soakSeed, max(*soakFaults/2, 20))
	share := tr.total / (*soakFaults + 1)
	counts := map[string]int{}
	for round := range *soakFaults {
		before := 1 + s.random.IntN(share)
		tr.feed(before)
		f := s.strike()
		counts[f.name]++
		// A third of the faults outlast a lease.
		length := time.Duration(s.random.Float64() * []float64{1, 3, 9}[round%3] * float64(time.Second))
		t.Logf("%s fault %d: %s for %v", time.Now().Format(time.TimeOnly), round+1, f.name, length.Round(time.Millisecond))
		ended := make(chan struct{})
		time.AfterFunc(length, func() {
			if f.end != nil {
				f.end()
			}
			close(ended)
		})
		tr.feed(share - before)
		<-ended
		if f.restart != nil {
			f.restart()
		}
		if round%10 == 9 { // The faults must meet work under way, so the services may not fall far behind.
			fed := float64(tr.total-len(tr.messages)) / float64(tr.total)
			d.awaitStored("graphsaw_scores", int(fed*float64(strings.Count(tr.want, "\n")))-4*len(tr.graphs))
		}
	}
	tr.check()
	t.Log(fmt.Sprint(counts))
}

func TestAStageIsCutOffFromItsServer(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		d := external(t)
		link := newProxy(t, strings.TrimPrefix(d.url, "nats://"))
		remote := *d
		remote.url = "nats://" + link.address
		s := remote.roles(allRoles, "--idle", "0").ready()
		tr := newOrdeal(d, seed, 62)
		heardOnce := tr.hear()
		tr.rounds /= 2
		tr.disturb(func(round int) {
			f := cut("the link", []linkState{linkSilent, linkReset}[round%2], link)
			tr.feed(len(tr.graphs))
			s.awaitUnready("")
			f.end()
			s.ready()
		})
		tr.check()
		heardOnce()
	})
}
