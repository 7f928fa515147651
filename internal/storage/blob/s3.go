package blob

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

type s3 struct {
	client         *minio.Client
	bucket, prefix string
}

// openS3 takes s3://[KEY:SECRET@]BUCKET[/PREFIX]?endpoint=URL[&region=NAME]. Without a key in
// the URL, credentials come from the usual AWS variables or the shared credentials file.
func openS3(ctx context.Context, location string) (Store, error) {
	u, err := url.Parse(location)
	if err != nil {
		return nil, errors.New("the s3:// URL is not valid") // The parser's words would repeat the secret.
	}
	endpoint, err := url.Parse(u.Query().Get("endpoint"))
	if err != nil || endpoint.Host == "" {
		return nil, errors.New("the s3:// URL needs ?endpoint=https://HOST")
	}
	keys := credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}})
	if secret, ok := u.User.Password(); ok {
		keys = credentials.NewStaticV4(u.User.Username(), secret, "")
	}
	client, err := minio.New(endpoint.Host, &minio.Options{Creds: keys, Secure: endpoint.Scheme != "http", Region: u.Query().Get("region"), MaxRetries: 3})
	if err != nil {
		return nil, err
	}
	exists, err := client.BucketExists(ctx, u.Host)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the bucket %s: %w", u.Host, err)
	}
	if !exists {
		return nil, fmt.Errorf("there is no bucket %s at %s", u.Host, endpoint.Host)
	}
	return &s3{client, u.Host, strings.Trim(u.Path, "/")}, nil
}

// One part is in memory at a time. S3 takes 10,000 parts.
const (
	partSize = 8 << 20
	maxParts = 10_000
)

func (s *s3) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	_, err := s.client.PutObject(ctx, s.bucket, path.Join(s.prefix, key), r, size,
		minio.PutObjectOptions{PartSize: uint64(max(partSize, size/maxParts+1)), SendContentMd5: true, DisableContentSha256: true})
	return err
}

func (s *s3) Open(ctx context.Context, key string) (io.ReadSeekCloser, error) {
	object, err := s.client.GetObject(ctx, s.bucket, path.Join(s.prefix, key), minio.GetObjectOptions{})
	if err != nil {
		return nil, err
	}
	// Nothing has been sent yet, and a failure should come before the answer has begun.
	if _, err := object.Stat(); err != nil {
		return nil, errors.Join(err, object.Close())
	}
	return object, nil
}

func (s *s3) Delete(ctx context.Context, key string) error {
	name := path.Join(s.prefix, key)
	if err := s.client.RemoveIncompleteUpload(ctx, s.bucket, name); err != nil && minio.ToErrorResponse(err).Code != "NoSuchUpload" {
		return err
	}
	return s.client.RemoveObject(ctx, s.bucket, name, minio.RemoveObjectOptions{})
}
