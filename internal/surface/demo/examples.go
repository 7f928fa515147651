package demo

import "privity/internal/surface/playground"

// Examples lists queries that need no ids, so they work on any firm. Every persona answers the first differently.
func Examples() []playground.Example {
	return []playground.Example{
		{Title: "What can I see?", Query: overviewQuery},
		{Title: "Guarded fields", Query: guardedFieldsQuery},
		{Title: "Nested and private matters", Query: mattersQuery},
		{Title: "One document, two clients", Query: linksQuery},
		{Title: "What may I do?", Query: actionsQuery},
		{Title: "A client's portal", Query: portalQuery},
		{Title: "What waits for me?", Query: waitingQuery},
		{Title: "Bills and balances", Query: billingQuery},
		{Title: "Paging", Query: pagingQuery},
		{Title: "The firm's own fields", Query: definedFieldsQuery},
		{Title: "A conflict check", Query: conflictsQuery},
		{Title: "Walls and screens", Query: wallsQuery},
		{Title: "A screened person's notice", Query: noticesQuery},
		{Title: "Asking for access", Query: requestsQuery},
		{Title: "An access review", Query: reviewQuery},
		{Title: "Who can see this?", Query: readersQuery},
		{Title: "Someone leaves", Query: leaverQuery},
		{Title: "Holds and retention", Query: holdsQuery},
	}
}

const overviewQuery = `# Click through the people above. The query stays the
# same; the server decides what each of them gets back.
query Overview {
  me {
    actor {
      name
    }
  }
  documents {
    totalCount
    edges {
      node {
        title
      }
    }
  }
}
`

const guardedFieldsQuery = `# A field you may not read is null, with a FORBIDDEN
# error. Billing gets the tax id, a paralegal the notes,
# a client neither.
query GuardedFields {
  accounts {
    totalCount
    edges {
      node {
        name
        taxId
        internalNotes
      }
    }
  }
}
`

const mattersQuery = `# A role on a matter covers the matters nested in it. A
# private matter is absent, even from the count, for
# those outside it.
query Matters {
  engagements {
    totalCount
    edges {
      node {
        name
        account {
          name
        }
        parent {
          name
        }
        documents {
          totalCount
        }
      }
    }
  }
}
`

const linksQuery = `# A document can be filed under two clients. Each sees
# only their own link; a wall on either hides it
# altogether.
query Links {
  documents(orderBy: { field: TITLE }) {
    edges {
      node {
        title
        classification
        links {
          role
          account {
            name
          }
          engagement {
            name
          }
        }
      }
    }
  }
}
`

const actionsQuery = `# allowedActions tells a UI which buttons to draw. check
# gives one decision and its reason; add a resourceId to
# ask about a row.
query Actions {
  check(action: ACCOUNT_UPDATE) {
    allowed
    reason
  }
  documents(first: 3) {
    edges {
      node {
        id
        title
        allowedActions
      }
    }
  }
}
`

const portalQuery = `# Ada sees the state of the work, the offer sent to her
# and her own thread. Petra also sees the fallback offer,
# the internal thread and her channel.
query Portal {
  workItems {
    nodes {
      title
      state
    }
  }
  quotes {
    nodes {
      title
      versions {
        amount
        terms
      }
    }
  }
  appointments {
    nodes {
      title
      startsAt
    }
  }
  conversations {
    nodes {
      title
      messages {
        nodes {
          authorName
          body
        }
      }
    }
  }
}
`

const waitingQuery = `# Ada has been asked for papers, and has unread
# messages. The feed fills as people change things, and
# each hears only of what they may read.
query Waiting {
  documentRequests(state: OPEN) {
    nodes {
      title
      items {
        name
        state
      }
    }
  }
  conversations(unread: true) {
    nodes {
      title
      unreadCount
    }
  }
  activity(first: 5) {
    nodes {
      kind
      actorName
    }
  }
}
`

const billingQuery = `# Amounts are in cents. Billie is not on the private
# matter, so its bill is in none of her totals; Preston's
# include it. A client sees issued bills and no ledger.
query Billing {
  invoices {
    nodes {
      description
      state
      amount
      paid
    }
  }
  ledgerBalances {
    account
    currency
    balance
  }
}
`

const pagingQuery = `# Pages and counts cover only what you may read. For the
# next page, set "after" to endCursor under Variables.
query Paging($after: Cursor) {
  documents(first: 2, after: $after) {
    totalCount
    pageInfo {
      hasNextPage
      endCursor
    }
    edges {
      node {
        title
        createdAt
      }
    }
  }
}
`
