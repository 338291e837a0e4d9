package live

import (
	"cmp"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
)

const loopback = "127.0.0.1"

// AnyPort is the address of a free port on loopback.
const AnyPort = loopback + ":0"

// Address is where to listen.
type Address struct{ host, port string }

// ParseAddress reads PORT, :PORT or HOST:PORT. Without a host, that is loopback.
func ParseAddress(text string) (Address, error) {
	if !strings.Contains(text, ":") {
		text = ":" + text
	}
	host, port, err := net.SplitHostPort(text)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil {
		return Address{}, errors.New("give a port, or a host and a port, such as 8080 or 127.0.0.1:8080")
	}
	return Address{host: cmp.Or(host, loopback), port: port}, nil
}

func (a Address) String() string { return net.JoinHostPort(a.host, a.port) }

// namesFor lists the host names by which a page may be asked for. Any other could be a stranger's, made to resolve to
// this machine so that the stranger's script can read the page.
func namesFor(a Address, isOpen bool) []string {
	names := []string{"localhost", strings.ToLower(a.host)}
	if own, err := os.Hostname(); isOpen && err == nil {
		own = strings.ToLower(own)
		names = append(names, own, own+".local")
	}
	return names
}

// knowsHost leaves the port alone, since a tunnel may change it. An IP address cannot be made to resolve elsewhere.
func (s *Server) knowsHost(r *http.Request) bool {
	name := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
	if ip, err := netip.ParseAddr(name); err == nil {
		return s.IsOpen() || ip.IsLoopback()
	}
	return slices.Contains(s.names, name)
}

// isOwnOrigin refuses what another site's page has sent. Browsers name the origin of every POST.
func isOwnOrigin(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" && origin != "http://"+r.Host {
		return false
	}
	site := r.Header.Get("Sec-Fetch-Site")
	followsLink := r.Method == http.MethodGet && r.URL.Path == "/"
	return followsLink || site == "" || site == "same-origin" || site == "none"
}
