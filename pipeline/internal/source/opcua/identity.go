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

// Identity is what the client proves itself with.
type Identity struct {
	// Certificate is in DER.
	Certificate []byte
	// Key is the private key of the certificate.
	Key *rsa.PrivateKey
}

const (
	certificateFile = "certificate.pem"
	keyFile         = "key.pem"

	// keyBits is the least that the current security policies allow.
	keyBits = 2048
	// validYears is long, since someone has to trust each new certificate on the server.
	validYears = 10
	// backdating lets a server whose clock is behind accept a new certificate.
	backdating = 24 * time.Hour
)

// LoadIdentity reads certificate.pem and key.pem from a folder. If there is no
// certificate it makes both, in a folder that only its owner can enter.
func LoadIdentity(dir string) (Identity, error) {
	certificate := filepath.Join(dir, certificateFile)
	if _, err := os.Stat(certificate); errors.Is(err, fs.ErrNotExist) {
		id, err := newIdentity()
		if err != nil {
			return Identity{}, err
		}
		return id, id.save(dir)
	}

	const remedy = "put in an RSA pair of your own, or delete both files to have new ones made"
	pair, err := tls.LoadX509KeyPair(certificate, filepath.Join(dir, keyFile))
	if err != nil {
		return Identity{}, fault.New(dir, certificateFile+" and "+keyFile+" cannot be read as a pair", remedy)
	}
	key, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if !isRSA {
		return Identity{}, fault.New(dir, keyFile+" is not an RSA key", remedy)
	}
	return Identity{Certificate: pair.Certificate[0], Key: key}, nil
}

// newIdentity makes a self-signed one.
func newIdentity() (Identity, error) {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return Identity{}, err
	}

	now := time.Now()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "calcine"},
		URIs:                  []*url.URL{{Scheme: "urn", Opaque: "calcine"}},
		DNSNames:              []string{"localhost"},
		NotBefore:             now.Add(-backdating),
		NotAfter:              now.AddDate(validYears, 0, 0),
		BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment |
			x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return Identity{}, err
	}
	return Identity{Certificate: certificate, Key: key}, nil
}

// save writes the certificate last, so that an interrupted call is made again from the start.
func (id Identity) save(dir string) error {
	const ownerOnly = 0o700
	if err := os.MkdirAll(dir, ownerOnly); err != nil {
		return err
	}
	if err := os.Chmod(dir, ownerOnly); err != nil { // the folder may have been there
		return err
	}

	key := &pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(id.Key)}
	if err := durable.WriteBytes(filepath.Join(dir, keyFile), pem.EncodeToMemory(key)); err != nil {
		return err
	}

	certificate := &pem.Block{Type: "CERTIFICATE", Bytes: id.Certificate}
	return durable.WriteBytes(filepath.Join(dir, certificateFile), pem.EncodeToMemory(certificate))
}
