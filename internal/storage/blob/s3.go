package blob

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

type s3 struct {
	client         *minio.Client
	bucket, prefix string
}

// openS3 takes s3://[KEY:SECRET@]BUCKET[/PREFIX]?endpoint=URL[&region=NAME][&credentials=role].
func openS3(ctx context.Context, location string) (Store, error) {
	u, err := url.Parse(location)
	// The parser's words would repeat the secret, and so would a later error about what it took for the bucket.
	if strings.Contains(location, "@") && (err != nil || (u.User == nil && strings.Contains(u.Host, ":"))) {
		return nil, errors.New("the s3:// URL is not valid: in a secret, write / as %2F, ? as %3F, # as %23 and % as %25, or set AWS_SECRET_ACCESS_KEY instead")
	}
	if err != nil {
		return nil, errors.New("the s3:// URL is not valid")
	}
	endpoint, err := url.Parse(u.Query().Get("endpoint"))
	if err != nil || endpoint.Host == "" {
		return nil, errors.New("the s3:// URL needs ?endpoint=https://HOST")
	}
	keys, err := credentialsFor(u)
	if err != nil {
		return nil, err
	}
	client, err := minio.New(endpoint.Host, &minio.Options{Creds: keys, Secure: endpoint.Scheme != "http", Region: u.Query().Get("region"), MaxRetries: 3})
	if err != nil {
		return nil, err
	}
	exists, err := client.BucketExists(ctx, u.Host)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the bucket %s: %w; check the endpoint, the region and the credentials, which need s3:ListBucket", u.Host, err)
	}
	if !exists {
		return nil, fmt.Errorf("there is no bucket %s at %s", u.Host, endpoint.Host)
	}
	return &s3{client, u.Host, strings.Trim(u.Path, "/")}, nil
}

// credentialsFor asks a cloud for a role only if the URL says to, since that is a request to a metadata address.
func credentialsFor(u *url.URL) (*credentials.Credentials, error) {
	secret, given := u.User.Password()
	switch source := u.Query().Get("credentials"); {
	case source == "role" && !given:
		role := &credentials.IAM{Region: u.Query().Get("region"), Client: &http.Client{Timeout: 10 * time.Second}}
		// The library reads the variables that choose among a web identity, a container and an instance, but not those that move the services.
		if os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE") != "" {
			role.Endpoint = os.Getenv("AWS_ENDPOINT_URL_STS")
		} else if os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")+os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI") == "" {
			role.Endpoint = os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT")
		}
		return credentials.New(role), nil
	case source != "":
		return nil, errors.New("credentials can only be role, in a URL that holds no key")
	case given:
		return credentials.NewStaticV4(u.User.Username(), secret, ""), nil
	}
	return credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}}), nil
}

// One part is in memory at a time. S3 takes 10,000 parts.
const (
	partSize = 8 << 20
	maxParts = 10_000
)

func (s *s3) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	// To Google the library sends any file as one part, which it would hold whole to sum it.
	summed := size <= partSize || !s3utils.IsGoogleEndpoint(*s.client.EndpointURL())
	_, err := s.client.PutObject(ctx, s.bucket, path.Join(s.prefix, key), r, size,
		minio.PutObjectOptions{PartSize: uint64(max(partSize, size/maxParts+1)), SendContentMd5: summed, DisableContentSha256: true})
	return err
}

func (s *s3) Open(ctx context.Context, key string) (io.ReadSeekCloser, error) {
	object, err := s.client.GetObject(ctx, s.bucket, path.Join(s.prefix, key), minio.GetObjectOptions{})
	if err != nil {
		return nil, err
	}
	// Nothing has been sent yet, and a failure should come before the answer has begun.
	if _, err := object.Stat(); err != nil {
		if minio.ToErrorResponse(err).Code == "NoSuchKey" {
			err = fmt.Errorf("%w: %w", fs.ErrNotExist, err)
		}
		return nil, errors.Join(err, object.Close())
	}
	return object, nil
}

func (s *s3) Delete(ctx context.Context, key string) error {
	name := path.Join(s.prefix, key)
	if err := s.client.RemoveObject(ctx, s.bucket, name, minio.RemoveObjectOptions{}); err != nil {
		return err
	}
	// An ordinary policy does not allow this, and leaves the parts of a broken upload to the bucket's lifecycle rule.
	err := s.client.RemoveIncompleteUpload(ctx, s.bucket, name)
	if slices.Contains([]string{"NoSuchUpload", "AccessDenied", "NotImplemented"}, minio.ToErrorResponse(err).Code) {
		return nil
	}
	return err
}
