package authz

// Actions on the types that live in other systems. Privity decides on them, and stores no rows.
var (
	IntegrationConnectionRead = register(Spec{
		Key: "integration_connection.read", About: "See a connection to another system.",
		Type: TypeIntegrationConnection, Reads: true, Firm: from(RoleIntegrations),
	})
	IntegrationConnect = register(Spec{
		Key: "integration_connection.connect_integration", About: "Connect another system.",
		Type: TypeIntegrationConnection, Firm: from(RoleIntegrations),
	})
	IntegrationSync = register(Spec{
		Key: "integration_connection.sync_integration", About: "Run a connection's sync.",
		Type: TypeIntegrationConnection, Firm: from(RoleIntegrations),
	})
	IntegrationResync = register(Spec{
		Key: "integration_connection.resync_integration", About: "Run a connection's sync from the start.",
		Type: TypeIntegrationConnection, Firm: from(RoleIntegrations),
	})
	IntegrationConnectionDelete = register(Spec{
		Key: "integration_connection.delete", About: "Disconnect another system.",
		Type: TypeIntegrationConnection, Firm: from(RoleIntegrations),
	})
	SyncAttemptLogRead = register(Spec{
		Key: "sync_attempt_log.read", About: "See the log of syncs.",
		Type: TypeSyncAttemptLog, Reads: true, Firm: from(RoleIntegrations),
	})
	OrchestrationExecutionRead = register(Spec{
		Key: "orchestration_execution.read", About: "See a run of a workflow.",
		Type: TypeOrchestrationExecution, Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	OrchestrationExecutionCreate = register(Spec{
		Key: "orchestration_execution.create", About: "Start a workflow.",
		Type: TypeOrchestrationExecution, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	OrchestrationExecutionTransition = register(Spec{
		Key: "orchestration_execution.transition", About: "Pause, resume or cancel a run.",
		Type: TypeOrchestrationExecution, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	OrchestrationExecutionOverride = register(Spec{
		Key: "orchestration_execution.override", About: "Force a run's state.",
		Type: TypeOrchestrationExecution, Firm: from(RoleAdmin),
	})
	StepExecutionRead = register(Spec{
		Key: "step_execution.read", About: "See a step of a run.",
		Type: TypeStepExecution, Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	StepExecutionTransition = register(Spec{
		Key: "step_execution.transition", About: "Complete or retry a step.",
		Type: TypeStepExecution, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	StepExecutionApprove = register(Spec{
		Key: "step_execution.approve", About: "Approve a step.",
		Type: TypeStepExecution, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	RecurrenceGenerationRead = register(Spec{
		Key: "recurrence_generation.read", About: "See what recurring work has been generated.",
		Type: TypeRecurrenceGeneration, Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	RecurrenceGenerationCreate = register(Spec{
		Key: "recurrence_generation.create", About: "Generate recurring work.",
		Type: TypeRecurrenceGeneration, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DeliveryTemplateRead = register(Spec{
		Key: "delivery_template.read", About: "See a delivery template.",
		Type: TypeDeliveryTemplate, Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	DeliveryTemplateCreate = register(Spec{
		Key: "delivery_template.create", About: "Add a delivery template.",
		Type: TypeDeliveryTemplate, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DeliveryTemplateUpdate = register(Spec{
		Key: "delivery_template.update", About: "Edit a delivery template.",
		Type: TypeDeliveryTemplate, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DeliveryTemplateDelete = register(Spec{
		Key: "delivery_template.delete", About: "Retire a delivery template.",
		Type: TypeDeliveryTemplate, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
)
