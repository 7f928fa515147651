package files

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/firm/documents"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

// UploadLimits is what of a server's limits is the same on every server.
type UploadLimits struct{ BatchFiles, BatchTargets int }

// BatchFileInput is one file of a batch.
type BatchFileInput struct {
	TargetID       gid.ID
	FolderPath     []string
	FileName       string
	Size           int
	Sha256         string
	ModifiedAt     *time.Time
	Classification *authz.Classification
}

// announced is a file as its batch's row holds it.
type announced struct {
	Version        authz.ID   `json:"version"`
	Target         string     `json:"target"`
	FolderPath     []string   `json:"folderPath,omitempty"`
	FileName       string     `json:"fileName"`
	Size           int        `json:"size"`
	SHA256         []byte     `json:"sha256"`
	ModifiedAt     *time.Time `json:"modifiedAt,omitempty"`
	Classification int16      `json:"classification"`

	// contentType is known once it has arrived.
	contentType string
}

// batch is files that become documents together.
type batch []*announced

// A batch's URL names no document, and has the batch in place of a version.
func isBatch(claims *signedurl.Claims) bool { return claims.Document == 0 }

// RequestBatch announces a batch. Nothing but its own row is made until its last byte has arrived.
func (s *Service) RequestBatch(ctx context.Context, inputs []*BatchFileInput) (*signedurl.URL, error) {
	files, err := documents.Each(inputs, s.announce)
	if err != nil {
		return nil, err
	}
	b := batch(files)
	if b.size() > int64(s.BatchLimit()) {
		return nil, fault.LimitExceeded.Errorf("the files of a batch can be at most %d bytes in all", s.BatchLimit())
	}
	_, spots, err := b.find(ctx)
	if err != nil {
		return nil, err
	}
	listed, err := json.Marshal(b)
	if err != nil {
		return nil, err
	}
	v, id := access.From(ctx), gid.New()
	var versions []authz.ID
	for _, file := range b {
		versions = append(versions, file.Version)
	}
	door.WriteWithNext(ctx, clause.Raw("INSERT INTO upload_batches (firm_id, id, created_at, uploaded_by, versions, files) VALUES ($1, $2, $3, $4, $5, $6::text::jsonb)",
		v.FirmID, id, v.Now, v.ActorID(), versions, string(listed)))
	recordAt(ctx, spots, audit.Changes{"batch": lifecycle.FileAwaited})
	return signedurl.Sign(ctx, http.MethodPut, 0, id)
}

func (s *Service) announce(in *BatchFileInput) (*announced, error) {
	sum, err := hex.DecodeString(in.Sha256)
	if err != nil || len(sum) != sha256.Size {
		return nil, fault.Invalid("sha256", "sha256 must be 64 hexadecimal digits")
	}
	file := &announced{
		Version: gid.New(), Target: in.TargetID.String(), FolderPath: in.FolderPath, FileName: in.FileName, Size: in.Size, SHA256: sum,
		Classification: int16(*cmp.Or(in.Classification, new(authz.Standard))),
	}
	if in.ModifiedAt != nil {
		file.ModifiedAt = new(in.ModifiedAt.UTC())
	}
	return file, s.checkFile(in.FileName, in.Size)
}

func (b batch) size() (bytes int64) {
	for _, file := range b {
		bytes += int64(file.Size)
	}
	return bytes
}

func (b batch) places() (places []gid.ID) {
	for _, file := range b {
		if place := gid.Parse(file.Target); !slices.Contains(places, place) {
			places = append(places, place)
		}
	}
	return places
}

// find decides on every file, and says where each goes.
func (b batch) find(ctx context.Context) (*documents.Filing, []documents.Spot, error) {
	filing, err := documents.NewFiling(ctx)
	if err != nil {
		return nil, nil, err
	}
	spots, err := documents.Each(b, func(file *announced) (documents.Spot, error) {
		return filing.Find(ctx, gid.Parse(file.Target), file.FolderPath, authz.Classification(file.Classification))
	})
	return filing, spots, err
}

// recordAt records an event at each place, so that a wall on one hides that one alone. It tells nothing of the files,
// which may be above its reader's clearance.
func recordAt(ctx context.Context, spots []documents.Spot, changes audit.Changes) {
	recorded := map[authz.Anchor]bool{}
	for _, spot := range spots {
		if !recorded[spot.Anchor] {
			recorded[spot.Anchor] = true
			audit.Record(ctx, audit.Event{Target: gid.Place(spot.Anchor), At: spot.Anchor, Changes: changes})
		}
	}
}
