//go:build unix

package e2e

import (
	"net"
	"sync"
	"testing"
)

// The states of a proxy.
type linkState int

const (
	linkOpen linkState = iota
	// linkReset ends every connection, and refuses new ones.
	linkReset
	// linkSilent holds back all bytes without a word, and delivers them late once the link is open again.
	linkSilent
)

// A proxy is a link on loopback that a test can cut.
type proxy struct {
	address string

	mutex       sync.Mutex
	changed     sync.Cond
	state       linkState
	connections map[net.Conn]bool
}

func newProxy(t *testing.T, target string) *proxy {
	listener, err := net.Listen("tcp", freeAddress())
	must(t, err)
	p := &proxy{address: listener.Addr().String(), connections: map[net.Conn]bool{}}
	p.changed.L = &p.mutex
	t.Cleanup(func() {
		_ = listener.Close()
		p.set(linkReset)
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(client, target)
		}
	}()
	return p
}

func (p *proxy) set(state linkState) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.state = state
	if state == linkReset {
		for connection := range p.connections {
			_ = connection.Close()
		}
	}
	p.changed.Broadcast()
}

// passes waits while the link is silent, and reports whether it is then open.
func (p *proxy) passes() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.state == linkSilent {
		p.changed.Wait()
	}
	return p.state == linkOpen
}

func (p *proxy) track(connection net.Conn) (end func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.connections[connection] = true
	return func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		delete(p.connections, connection)
		_ = connection.Close()
	}
}

func (p *proxy) relay(client net.Conn, target string) {
	defer p.track(client)()
	if !p.passes() {
		return
	}
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer p.track(server)()
	var directions sync.WaitGroup
	directions.Go(func() { p.forward(server, client) })
	directions.Go(func() { p.forward(client, server) })
	directions.Wait()
}

func (p *proxy) forward(to, from net.Conn) {
	defer func() { _ = to.(*net.TCPConn).CloseWrite() }()
	buffer := make([]byte, 64<<10)
	for {
		count, readErr := from.Read(buffer)
		if !p.passes() {
			return
		}
		if _, err := to.Write(buffer[:count]); err != nil || readErr != nil {
			return
		}
	}
}
