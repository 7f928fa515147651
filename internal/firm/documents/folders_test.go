package documents_test

import (
	"fmt"
	"testing"

	"privity/internal/recordtype"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func folderIn(target, name, parent string) string {
	if parent != "" {
		parent = ",parentId:$" + parent
	}
	return fmt.Sprintf("createFolder(input:{targetId:$%s,name:%q%s})", target, name, parent)
}

func TestAClientSeesAFolderOnlyWithADocumentInOrBeneathIt(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Makes("top", "staff", folderIn("open", "Box 10", ""))
	o.Makes("inner", "staff", folderIn("open", "Letters", "top"))
	o.Makes("strategy", "staff", folderIn("open", "Box 2", ""))
	o.NamesLink("letterLink", "letter", "open")
	o.Uploads("note", "staff", "open", "x", "folderId:$strategy")
	o.Sees("staff", "top", "inner", "strategy")
	o.Misses("insider", "top")
	o.Misses("client", "top", "inner", "strategy")

	o.Does("staff", "moveDocumentLink(linkId:$letterLink,folderId:$inner)")
	const tree = "folders{nodes{name children{nodes{ancestors{name} documents{nodes{title}}}}}} documents(filter:{inFolder:false}){totalCount}"
	const box = `{"name":"Box 10","children":{"nodes":[{"ancestors":[{"name":"Box 10"}],"documents":{"nodes":[{"title":"Letter"}]}}]}}`
	o.Has("client", "open", "Engagement", tree, `{"folders":{"nodes":[`+box+`]},"documents":{"totalCount":0}}`)
	o.Has("staff", "open", "Engagement", tree, `{"folders":{"nodes":[{"name":"Box 2","children":{"nodes":[]}},`+box+`]},"documents":{"totalCount":1}}`)
	o.Shows("staff", "documents(filter:{folderId:$strategy}){nodes{links{folder{name}}}}", `{"nodes":[{"links":[{"folder":{"name":"Box 2"}}]}]}`)
	o.Shows("client", "documents(filter:{folderId:$strategy}){totalCount}", `{"totalCount":0}`)
	o.Cannot(fault.Forbidden, "client", folderIn("open", "Mine", ""), "moveDocumentLink(linkId:$letterLink)", `updateFolder(id:$top,input:{name:"X"})`)
	o.Cannot(fault.BadInput, "client", UploadTo("open", "a.txt", 1, "folderId:$top"))

	for _, hiding := range [][2]string{
		{ClassifyAs("letter", "CONFIDENTIAL"), ClassifyAs("letter", "STANDARD")}, {"deleteDocument(id:$letter)", "restoreDocument(id:$letter)"},
		{"updateDocumentLink(input:{linkId:$letterLink,role:WORKING})", "updateDocumentLink(input:{linkId:$letterLink,role:DELIVERABLE})"},
	} {
		o.Does("owner", hiding[0])
		o.Misses("client", "top", "inner")
		o.Does("owner", hiding[1])
		o.Sees("client", "top", "inner")
	}
	o.Does("owner", OverrideFor("letter", "client", "DENY"), WallOff("staff", "open"))
	o.Misses("client", "top", "inner")
	o.Misses("staff", "top")
	o.Cannot(fault.NotFound, "staff", folderIn("open", "More", ""), `updateFolder(id:$top,input:{name:"X"})`)
}

func TestFoldersStayATreeInOnePlace(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("f0", "staff", folderIn("open", "Été", ""))
	for depth := 1; depth < recordtype.MaxFolderDepth; depth++ {
		o.Makes(fmt.Sprint("f", depth), "staff", folderIn("open", fmt.Sprint("Level ", depth), fmt.Sprint("f", depth-1)))
	}
	o.Makes("beside", "staff", folderIn("open", "Level 1", ""))
	o.Makes("elsewhere", "staff", folderIn("acme", "Été", ""))
	o.Makes("hidden", "insider", folderIn("secret", "Plans", ""))
	o.NamesLink("memoLink", "memo", "open")
	o.Cannot(fault.Conflict, "staff", folderIn("open", "ETE ", ""), "updateFolder(id:$f1,input:{parentId:null})")
	o.Cannot(fault.LimitExceeded, "staff", folderIn("open", "Too deep", "f15"), "updateFolder(id:$f0,input:{parentId:$beside})")
	o.Cannot(fault.BadInput, "staff", "updateFolder(id:$f0,input:{parentId:$f3})", "updateFolder(id:$f0,input:{parentId:$f0})", folderIn("open", " ", ""),
		folderIn("open", "X", "elsewhere"), "moveDocumentLink(linkId:$memoLink,folderId:$elsewhere)")
	o.Cannot(fault.BadInput, "partner", LinkTo("memo", "inOpen", "WORKING", "folderId:$f0"))
	o.Cannot(fault.NotFound, "staff", folderIn("open", "X", "hidden"), "moveDocumentLink(linkId:$memoLink,folderId:$hidden)")
	o.Person("staff").Fails(fault.Conflict, "%s", o.Fill("mutation{deleteFolder(id:$f0)}"))

	// A wall hides a refusal that names a folder behind it.
	o.Does("owner", WallOff("admin", "secret"))
	o.Cannot(fault.BadInput, "owner", "updateFolder(id:$beside,input:{parentId:$hidden})")
	want.Equal(t, "refusals in sight", len(Logged(o.Person("owner"), "id", `operation:"updateFolder"`))-len(Logged(o.Person("admin"), "id", `operation:"updateFolder"`)), 1)

	// What is in a folder moves up, even what its deleter cannot see.
	o.Does("owner", "moveDocumentLink(linkId:$memoLink,folderId:$f1)", ClassifyAs("memo", "RESTRICTED"))
	o.Asks("staff", "mutation{deleteFolder(id:$f1)}")
	o.Misses("owner", "f1")
	o.Has("owner", "f0", "Folder", "children{nodes{name}} documents{nodes{title}}", `{"children":{"nodes":[{"name":"Level 2"}]},"documents":{"nodes":[{"title":"Memo"}]}}`)
	o.Has("owner", "acme", "Account", "folders(all:true){totalCount}", `{"folders":{"totalCount":1}}`)
}
