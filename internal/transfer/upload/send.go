package upload

import (
	"bufio"
	"context"
	"errors"
	"io"
	"slices"

	"privity/internal/value/fault"
)

type uploadLimits struct {
	FileBytes, BatchBytes    int64
	BatchFiles, BatchTargets int
}

// A batch is kept small, since a failure costs all of it. A larger file goes alone.
const usualBatchBytes = 8 << 20

// batches cuts files, in their order, into what one request may carry.
func batches(files []*file, limits uploadLimits) (all [][]*file) {
	var bytes int64
	places := map[*place]bool{}
	for _, f := range files {
		last := len(all) - 1
		if last < 0 || len(all[last]) >= limits.BatchFiles || bytes+f.size > min(limits.BatchBytes, usualBatchBytes) || !places[f.place] && len(places) >= limits.BatchTargets {
			all, last, bytes = append(all, nil), last+1, 0
			clear(places)
		}
		all[last], bytes, places[f.place] = append(all[last], f), bytes+f.size, true
	}
	return all
}

// sender sends batches. The server passes over what it has, so one whose fate is unknown is simply sent again.
type sender struct {
	*api
	memory   *memory
	progress *progress
}

// A URL can lapse before it is used. If the access has ended instead, asking for the next one says so.
const mostLapses = 3

// send settles every file of a batch. It fails only if there is no point in sending others.
func (s *sender) send(ctx context.Context, batch []*file) error {
	defer s.progress.done(batch)
	for _, f := range batch {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		f.measure()
	}
	return s.deliver(ctx, batch)
}

func (s *sender) deliver(ctx context.Context, batch []*file) error {
	for lapses := 0; ; {
		if batch = only(batch, toSend); len(batch) == 0 {
			return nil
		}
		err := s.persist(ctx, func() error { return s.attempt(ctx, batch) })
		r, refused := errors.AsType[*refusal](err)
		switch code := codeOf(err); {
		case err == nil:
			endAll(batch, sent, "")
			return s.memory.keepStored(batch)
		case errors.Is(err, errUnreadable):
		case !refused || code == fault.Unauthenticated:
			return err
		case r.Extensions.Item > 0 && r.Extensions.Item <= len(batch):
			endAll(sharingFate(batch, batch[r.Extensions.Item-1], code), failed, r.Error())
		case code == fault.LimitExceeded && len(batch) > 1:
			if err := s.deliver(ctx, batch[:len(batch)/2]); err != nil {
				return err
			}
		case r.Path == nil && (code == fault.Forbidden || code == fault.Conflict) && lapses < mostLapses:
			lapses++
		default:
			endAll(batch, failed, r.Error())
		}
	}
}

// sharingFate lists the files that would be refused as one has been, so that each need not cost a request and an audit event.
func sharingFate(batch []*file, refused *file, code fault.Code) []*file {
	return slices.DeleteFunc(slices.Clone(batch), func(f *file) bool {
		sameSpot := f.place == refused.place && slices.Equal(f.folders, refused.folders) && f.classification == refused.classification
		return f != refused && (code != fault.NotFound || f.place != refused.place) && (code != fault.Forbidden || !sameSpot)
	})
}

func only(files []*file, wanted ...outcome) []*file {
	return slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return !slices.Contains(wanted, f.outcome) })
}

func endAll(files []*file, o outcome, note string) {
	for _, f := range files {
		f.end(o, note)
	}
}

var errUnreadable = errors.New("a file of the batch could not be read")

func (s *sender) attempt(ctx context.Context, batch []*file) error {
	var inputs []variables
	var size int64
	for _, f := range batch {
		size, inputs = size+f.size, append(inputs, variables{
			"targetId": f.place.ID, "folderPath": f.folders, "fileName": f.fileName, "size": f.size, "sha256": f.sum,
			"modifiedAt": f.date(), "classification": f.classification.String(),
		})
	}
	var answer struct{ RequestUploadBatch struct{ URL string } }
	if err := s.askOnce(ctx, "mutation($inputs: [BatchFileInput!]!) { requestUploadBatch(inputs: $inputs) { url } }", variables{"inputs": inputs}, &answer); err != nil {
		return err
	}
	body, feed := io.Pipe()
	counted := &meter{Writer: feed, progress: s.progress}
	defer counted.takeBack()
	fed := make(chan error, 1)
	go func() {
		err := writeBatch(counted, batch)
		fed <- err
		feed.CloseWithError(err)
	}()
	err := s.put(ctx, answer.RequestUploadBatch.URL, body, size)
	body.Close()
	// Bytes that the server has taken had the hashes announced, whatever has become of their files since.
	if unreadable, ok := errors.AsType[readFailure](<-fed); ok && err != nil {
		unreadable.file.end(failed, cause(unreadable.error))
		return errUnreadable
	}
	return err
}

type readFailure struct {
	error
	file *file
}

func writeBatch(w io.Writer, batch []*file) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	for _, f := range batch {
		if err := f.writeTo(buffered); errors.Is(err, io.ErrClosedPipe) {
			return err
		} else if err != nil {
			return readFailure{err, f}
		}
	}
	return buffered.Flush()
}
