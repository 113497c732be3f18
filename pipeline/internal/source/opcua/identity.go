package opcua

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// Identity is an application's certificate, in DER, and its key.
type Identity struct {
	Certificate []byte
	Key         *rsa.PrivateKey
}

// newIdentity makes a self-signed one.
func newIdentity() (Identity, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return Identity{}, err
	}
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "calcine"}, URIs: []*url.URL{{Scheme: "urn", Opaque: "calcine"}}, DNSNames: []string{"localhost"},
		NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().AddDate(10, 0, 0), BasicConstraintsValid: true,
		KeyUsage:    x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	return Identity{certificate, key}, err
}

// LoadIdentity reads certificate.pem and key.pem from a folder. If there is no
// certificate it makes both, in a folder that only its owner can enter.
func LoadIdentity(dir string) (Identity, error) {
	certificate, key := filepath.Join(dir, "certificate.pem"), filepath.Join(dir, "key.pem")
	if _, err := os.Stat(certificate); errors.Is(err, fs.ErrNotExist) {
		id, err := newIdentity()
		if err = errors.Join(err, os.MkdirAll(dir, 0o700), os.Chmod(dir, 0o700)); err == nil {
			err = durable.WriteBytes(key, pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(id.Key)}))
		}
		if err == nil {
			err = durable.WriteBytes(certificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: id.Certificate}))
		}
		return id, err
	}
	pair, err := tls.LoadX509KeyPair(certificate, key)
	private, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if err != nil || !isRSA {
		return Identity{}, fault.New(dir, "certificate.pem and key.pem are no RSA pair", "put in your own, or delete both to have new ones made")
	}
	return Identity{pair.Certificate[0], private}, nil
}
