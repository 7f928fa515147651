package documents

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
)

// Versions fetches those of a document's versions that the viewer may see, oldest first.
func Versions(ctx context.Context, document authz.ID) ([]*ent.DocumentVersion, error) {
	return orm.Client.DocumentVersion.Query().Fetch(ctx, clause.New("document_id = ? AND number IS NOT NULL", document).Where, ent.Asc("number"))
}

// VersionFacts is all of a document's versions, whoever may see them, without their names.
func VersionFacts(ctx context.Context, document authz.ID) ([]*ent.DocumentVersion, error) {
	return door.Rows(ctx, orm.Client.DocumentVersion.Query(), clause.New("document_id = ? AND number IS NOT NULL", document).Where, ent.Asc("number"))
}

// AtVersion narrows a document to one of its versions.
func AtVersion(document *authz.Resource, version *ent.DocumentVersion) *authz.Resource {
	return document.AtVersion(authz.Version{Number: version.Number, UploadedBy: cmp.Or(version.UploadedBy, document.UploadedBy)})
}

// Published lists the versions that clients get through a link.
func Published(link *ent.DocumentLink) []int {
	if !link.Shared || link.RevokedAt != nil {
		return []int{}
	}
	return append([]int{}, link.Published...)
}

// MayBeReleased reports whether a version can be published: it is released, or waits for the scanner.
func MayBeReleased(version *ent.DocumentVersion) bool {
	return version.Status.Released() || version.Status == lifecycle.FileScanning
}

// OnSharing is what sharing a link publishes: the newest released version. One that still
// waits for the scanner counts, or the client would get the draft that it replaces.
func OnSharing(ctx context.Context, document authz.ID) ([]int, error) {
	versions, err := VersionFacts(ctx, document)
	if version := newestToPublish(versions); version != nil {
		return []int{version.Number}, nil
	}
	return []int{}, err
}

func newestToPublish(versions []*ent.DocumentVersion) *ent.DocumentVersion {
	for _, version := range slices.Backward(versions) {
		if MayBeReleased(version) {
			return version
		}
	}
	return nil
}

func numbered(versions []*ent.DocumentVersion, number int) (*ent.DocumentVersion, error) {
	if i := slices.IndexFunc(versions, func(version *ent.DocumentVersion) bool { return version.Number == number }); i >= 0 {
		return versions[i], nil
	}
	return nil, ErrNoVersion(number)
}

var errNotReleased = fault.Conflict.Errorf("the file has not been released: it is infected, or could not be scanned")

// reshare returns what a link publishes after it has been made shared, left so, or made not so.
func reshare(ctx context.Context, document *authz.Resource, link *ent.DocumentLink, shared bool, chosen *int) ([]int, error) {
	switch {
	case chosen != nil && (!shared || link.Shared):
		return nil, fault.Invalid("version", "version is for a link that becomes shared; on one that is, use publishVersion")
	case !shared:
		return []int{}, nil
	case link.Shared:
		return Published(link), nil
	}
	versions, err := Versions(ctx, document.ID)
	if err != nil {
		return nil, err
	}
	version := newestToPublish(versions)
	if chosen != nil {
		if version, err = numbered(versions, *chosen); err != nil || !MayBeReleased(version) {
			return nil, cmp.Or(err, errNotReleased)
		}
	}
	if version == nil {
		return []int{}, nil
	}
	return []int{version.Number}, retitleAfter(ctx, document, versions, version)
}

// retitleAfter keeps a draft's name from the first clients of a document: a title that is
// still the name of the first file becomes that of the version which they get.
func retitleAfter(ctx context.Context, document *authz.Resource, versions []*ent.DocumentVersion, published *ent.DocumentVersion) error {
	v := access.From(ctx)
	if published.FileName == versions[0].FileName || slices.ContainsFunc(document.Links, func(l authz.Link) bool { return l.Shared && v.SeesLink(l) }) {
		return nil
	}
	row, err := orm.One(ctx, orm.Client.Document.Query(), document.ID)
	if err != nil || row.Title != versions[0].FileName {
		return err
	}
	_, err = retitle(ctx, row, document, published.FileName)
	return err
}

// PublishArrival publishes a new version, if it is meant to be, on each shared link where its uploader may. It returns those links.
func PublishArrival(ctx context.Context, document *authz.Resource, version *ent.DocumentVersion) ([]gid.ID, error) {
	v, links := access.From(ctx), []gid.ID{}
	publish := version.Publish
	if document.Pending {
		// Whoever shared the link of a new document has said that its file is for the client.
		publish = cmp.Or(publish, new(true))
	}
	if meant, err := governance.SharedUnlessSaid(ctx, publish); err != nil || !meant {
		return links, err
	}
	for _, link := range document.Links {
		if link.Shared && (v.SharesThrough(link) || document.Pending && v.Attaches(link)) {
			if err := door.Write(ctx, orm.Client.DocumentLink.UpdateOneID(link.ID).SetPublished(append(slices.Clip(link.Published), version.Number))); err != nil {
				return nil, err
			}
			links = append(links, gid.DocumentLink.ID(link.ID))
		}
	}
	return links, nil
}

// Publish gives one version to the clients of a shared link.
func Publish(ctx context.Context, id gid.ID, number int) (*ent.DocumentLink, error) {
	link, before, version, err := findOnLink(ctx, id, number, nil)
	switch {
	case err != nil:
		return nil, err
	case !link.Shared:
		return nil, fault.Conflict.Errorf("the link is not shared with the client; share it first")
	case slices.Contains(link.Published, number):
		return nil, fault.Conflict.Errorf("version %d is already published on that link", number)
	case !MayBeReleased(version):
		return nil, errNotReleased
	}
	return republish(ctx, link, before, slices.Sorted(slices.Values(append(Published(link), number))), audit.Event{Changes: audit.Changes{"published": number}},
		tellingThrough(link.ID, news.VersionPublished, number))
}

// Withdraw takes one version back from the clients of a link.
func Withdraw(ctx context.Context, id gid.ID, number int, reason *string) (*ent.DocumentLink, error) {
	link, before, _, err := findOnLink(ctx, id, number, reason)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(Published(link), number) {
		return nil, fault.Conflict.Errorf("version %d is not published on that link", number)
	}
	return republish(ctx, link, before, slices.DeleteFunc(Published(link), func(n int) bool { return n == number }),
		audit.Event{Reason: audit.Text(reason), Changes: audit.Changes{"withdrawn": number}}, tellingThrough(link.ID, news.VersionWithdrawn, 0))
}

func findOnLink(ctx context.Context, id gid.ID, number int, reason *string) (*ent.DocumentLink, *authz.Resource, *ent.DocumentVersion, error) {
	link, document, err := findLink(ctx, id, reason)
	if err != nil {
		return nil, nil, nil, err
	}
	versions, err := Versions(ctx, document.ID)
	version, missing := numbered(versions, number)
	return link, document, version, cmp.Or(err, missing)
}

// ErrNoVersion is the one answer for a version that is hidden and for one that does not exist.
func ErrNoVersion(number int) error {
	return fault.Invalid("version", "the document has no version %d", number)
}

func republish(ctx context.Context, link *ent.DocumentLink, before *authz.Resource, published []int, event audit.Event, tell func(*authz.Resource) audit.News) (*ent.DocumentLink, error) {
	link, err := link.Update().SetPublished(published).Save(ctx)
	if err != nil {
		return nil, err
	}
	event.Target, event.At = link.GlobalID(), link.Anchor()
	return link, recordChange(ctx, before, event, tell)
}
