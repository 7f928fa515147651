// The rule for document.read. Entities carry ready-made sets, so that Cedar walks no hierarchy.

permit (principal is Staff, action == Action::"read", resource is Linked)
when { resource.breadth <= principal.readBreadth || principal.reads.containsAny(resource.covering) };

permit (principal is Staff, action == Action::"read", resource is Unfiled)
when {
  resource.uploader == principal.id ||
  resource.breadth <= principal.triageBreadth ||
  principal.triages.containsAny(resource.covering)
};

permit (principal is Staff, action == Action::"read", resource)
when { principal.allowed.contains(resource.id) };

permit (principal is Client, action == Action::"read", resource)
when { resource is Linked || resource.uploader == principal.id }
when {
  principal.wholeAccounts.containsAny(resource.sharedOpenIn) ||
  principal.reads.containsAny(resource.sharedThrough)
};

forbid (principal, action, resource)
when {
  principal.disabled ||
  resource.deleted ||
  resource.classification > principal.clearance ||
  principal.denied.contains(resource.id) ||
  resource.scope.containsAny(principal.walls)
};

forbid (principal is Staff, action, resource is Unfiled)
when { principal.intakeWalls.contains(resource.intake) };
