package webhook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const leastSecretBytes = 16

// A Secret is a key that requests are signed with.
type Secret []byte

// ParseSecret reads a key in base64, with or without the prefix whsec_. Its error does not repeat the text.
func ParseSecret(text string) (Secret, error) {
	encoded := strings.TrimRight(strings.TrimPrefix(text, "whsec_"), "=")
	key, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil || len(key) < leastSecretBytes {
		return nil, fmt.Errorf("a secret is whsec_ and at least %d bytes in base64; "+
			"make one with: echo whsec_$(openssl rand -base64 32)", leastSecretBytes)
	}
	return key, nil
}

// signedHeader returns the headers of the Standard Webhooks specification, with one signature for each secret:
//
//	"v1," + base64(HMAC-SHA256(secret, id + "." + timestamp + "." + body))
func signedHeader(secrets []Secret, id string, now time.Time, body []byte) http.Header {
	timestamp := strconv.FormatInt(now.Unix(), 10)
	header := http.Header{}
	header.Set("Webhook-Id", id)
	header.Set("Webhook-Timestamp", timestamp)
	var signatures []string
	for _, secret := range secrets {
		mac := hmac.New(sha256.New, secret)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	if len(signatures) > 0 {
		header.Set("Webhook-Signature", strings.Join(signatures, " "))
	}
	return header
}
