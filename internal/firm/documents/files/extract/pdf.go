package extract

import (
	"bytes"
	"errors"
	"image/png"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/enums"
	pdferrors "github.com/klippa-app/go-pdfium/errors"
	"github.com/klippa-app/go-pdfium/requests"
	"github.com/klippa-app/go-pdfium/webassembly"
	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
)

// PDFium gets 512 MiB, in pages of 64 KiB, and no folder: left to itself, the library mounts the root.
var pdfiums = sync.OnceValues(func() (pdfium.Pool, error) {
	return webassembly.Init(webassembly.Config{
		MaxTotal: 1, FSConfig: wazero.NewFSConfig(), Stdout: io.Discard, Stderr: io.Discard,
		RuntimeConfig: wazero.NewRuntimeConfig().WithCoreFeatures(api.CoreFeaturesV2 | experimental.CoreFeaturesExceptionHandling).WithMemoryLimitPages(8192),
	})
})

// PDFium marks a hyphen at the end of a line. It may or may not belong to the word, so it becomes a joint that a search takes either way.
var lineEndHyphens = strings.NewReplacer("\x02\r\n", "\u200c", "\x02", "\u200c", "\ufffe", "\u200c")

// A scan can carry a line of real text, such as a stamp or a page number.
const leastOnAPage = 80

func (r *reading) pdf(file []byte) error {
	pool, err := pdfiums()
	if err != nil {
		return err
	}
	// Each file gets a new instance, so that none can reach the next.
	instance, err := pool.GetInstance(time.Minute)
	if err != nil {
		return err
	}
	defer instance.Close()
	opened, err := instance.OpenDocument(&requests.OpenDocument{FileReader: bytes.NewReader(file), FileReaderSize: int64(len(file))})
	if errors.Is(err, pdferrors.ErrPassword) || errors.Is(err, pdferrors.ErrSecurity) {
		return locked
	} else if err != nil {
		return err
	}
	count, err := instance.FPDF_GetPageCount(&requests.FPDF_GetPageCount{Document: opened.Document})
	for i := 0; err == nil && i < count.PageCount; i++ {
		r.pages++
		err = r.page(instance, requests.Page{ByIndex: &requests.PageByIndex{Document: opened.Document, Index: i}})
	}
	return err
}

func (r *reading) page(instance pdfium.Pdfium, page requests.Page) error {
	read, err := instance.GetPageText(&requests.GetPageText{Page: page})
	if err != nil {
		return err
	}
	if err := r.add(lineEndHyphens.Replace(read.Text) + "\n"); err != nil || len(read.Text) >= leastOnAPage {
		return err
	}
	if pictured, err := hasPicture(instance, page); err != nil || !pictured || !r.mayScan() {
		return err
	}
	// An A4 page at 300 dots to the inch.
	drawn, err := instance.RenderPageInPixels(&requests.RenderPageInPixels{Page: page, Width: 3508, Height: 3508, ImageFormat: requests.RenderImageFormatGrayscale})
	if err != nil {
		return err
	}
	defer drawn.Cleanup()
	var picture bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&picture, drawn.Result.RenderedImage); err != nil {
		return err
	}
	return r.scan(picture.Bytes())
}

// hasPicture counts a form as one, since scanners wrap their images in those.
func hasPicture(instance pdfium.Pdfium, page requests.Page) (bool, error) {
	objects, err := instance.FPDFPage_CountObjects(&requests.FPDFPage_CountObjects{Page: page})
	if err != nil {
		return false, err
	}
	for i := range objects.Count {
		object, err := instance.FPDFPage_GetObject(&requests.FPDFPage_GetObject{Page: page, Index: i})
		if err != nil {
			return false, err
		}
		kind, err := instance.FPDFPageObj_GetType(&requests.FPDFPageObj_GetType{PageObject: object.PageObject})
		if err != nil || kind.Type == enums.FPDF_PAGEOBJ_IMAGE || kind.Type == enums.FPDF_PAGEOBJ_FORM {
			return err == nil, err
		}
	}
	return false, nil
}
