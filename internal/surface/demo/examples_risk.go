package demo

const definedFieldsQuery = `# The firm has added two fields to its matters. Clients
# read the first; only Olive is cleared for the second.
query DefinedFields {
  engagements {
    nodes {
      name
      fields {
        label
        value
      }
    }
  }
}
`

const conflictsQuery = `# Both names are misspelt. Olive finds a party to each
# of two matters. One is private and Preston is not on
# it, so he is only told whom to ask. Only they may check.
query Conflicts {
  conflictCheck(names: ["Gingerbred Holdings", "Nettel Cider"]) {
    asked
    closeness
    node {
      ... on Party {
        name
        side
      }
    }
    ask {
      name
    }
  }
}
`

const noticesQuery = `# The language desk is screened from an old
# dispute. Theo reads his notice, and nothing else of it.
query Notices {
  wallNotices {
    nodes {
      text
      acknowledgedAt
    }
  }
}
`

const wallsQuery = `# For Olive and Preston: who is walled and by which
# screen, and Preston's word for lifting Wally's wall.
query Walls {
  walls {
    nodes {
      actor {
        name
      }
      screen {
        reason
      }
      notice {
        acknowledgedAt
      }
      downloadsBefore {
        totalCount
      }
    }
  }
  proposals {
    nodes {
      reason
      state
    }
  }
}
`

const requestsQuery = `# Petra has asked to join the private matter, of which
# she knows only the ref. Preston and Olive could say yes.
query AccessRequests {
  accessRequests {
    nodes {
      engagementRef
      engagement {
        name
      }
      role
      state
    }
  }
}
`

const reviewQuery = `# A review is under way. Olive and Preston are given
# the grants that they could end.
query Review {
  reviewItems {
    nodes {
      engagement {
        name
      }
      lastUsedAt
      verdict
    }
  }
}
`

const readersQuery = `# Those who manage a matter see who reads it, and why.
query Readers {
  engagements(ref: "acorn-lease") {
    nodes {
      readers {
        edges {
          node {
            name
          }
          grant {
            sentence
          }
        }
      }
    }
  }
}
`

const leaverQuery = `# For Olive: if Preston left, nobody would be on
# Project Marzipan.
query Leaver {
  actors(search: "Preston") {
    nodes {
      offboarding {
        workItems {
          totalCount
        }
        unattended {
          name
        }
      }
    }
  }
}
`

const holdsQuery = `# For Olive: an old matter is due for disposal, but a
# hold keeps it.
query Holds {
  retentionDue {
    nodes {
      name
      retention {
        endsAt
        held
      }
    }
  }
  holds {
    nodes {
      name
      reason
    }
  }
}
`
