package live

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// maxBody is far more than the form needs.
const maxBody = 4 << 10

// Loopback tells whether a host, with or without a port, names this machine alone.
func Loopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil { // it has no port
		host = strings.Trim(address, "[]")
	}

	ip, _ := netip.ParseAddr(host) // a name gives the zero address, which is not loopback
	return host == "localhost" || ip.IsLoopback()
}

// guard lets only those requests through that come from the screen's own users.
func guard(routes http.Handler, token string) http.Handler {
	routes = http.MaxBytesHandler(routes, maxBody)
	routes = http.NewCrossOriginProtection().Handler(routes)

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")

		// Another site can make its own name resolve to this machine, and then read us from a browser.
		if token == "" && !Loopback(r.Host) {
			http.Error(w, "open this page as localhost, or serve it with a token", http.StatusForbidden)
			return
		}

		needsToken := token != "" && r.URL.Path != healthPath
		if needsToken && !hasToken(r, token) {
			w.Header().Set("WWW-Authenticate", `Basic realm="calcine"`)
			http.Error(w, "give the token, as the password or as a bearer token", http.StatusUnauthorized)
			return
		}

		routes.ServeHTTP(w, r)
	})
}

func hasToken(r *http.Request, token string) bool {
	_, given, isBasic := r.BasicAuth()
	if !isBasic {
		given = strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	}

	// Hashes are of one length, so the time taken does not tell the token's.
	givenHash := sha256.Sum256([]byte(given))
	tokenHash := sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(givenHash[:], tokenHash[:]) == 1
}
