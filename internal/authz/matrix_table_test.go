package authz_test

// The columns of the matrix, in order.
const (
	firmColumns       = "member integrations billing_viewer billing read_only staff manager partner admin owner"
	engagementColumns = "engagement_viewer engagement_contributor engagement_maintainer engagement_owner"
)

// matrix says who holds each action. It takes nothing from the registry, so the two can disagree.
//
// A row is the action, what it is tried on, a mark for each firm role and each engagement role, and then
// any others who hold it. A letter allows, a dot denies, and ? allows only on one's own record. The others
// are portal scopes, all of them needed ("any" for none); kinds of actor; platform roles; and OVERRIDE for a superadmin's.
const matrix = `
account.read                               account     ..vbrsmpao vcmo any
account.read_internal                      account     ....rsmpao ....
account.read_sensitive                     account     ...b..mpao ....
account.create                             firm        ......mpao ....
account.update                             account     ......mpao ....
account.grant_portal_access                account     .......pao ....
account.revoke_portal_access               account     .......pao ....

engagement.read                            engagement  ..vbrsmpao vcmo engagement:read
engagement.read_internal                   engagement  ....rsmpao vcmo
engagement.create                          engagement  ......mpao ..mo
engagement.update                          engagement  ......mpao ..mo
engagement.transition                      engagement  ......mpao ..mo
engagement.override                        engagement  ........ao ....
engagement.assign                          engagement  ......mpao ...o
engagement.set_visibility                  engagement  ......mpao ...o
engagement.manage_roles                    engagement  ......mpao ...o
wall.manage                                engagement  .......pao ....

document.read                              document    ....rsmpao vcmo document:list
document.read_internal                     document    ....rsmpao vcmo
document.download                          document    ....rsmpao vcmo document:list document:download
document.upload                            engagement  .....smpao .cmo document:upload
document.update                            document    .....smpao .cmo
document.share                             document    ......mpao ..mo
document.classify                          document    ......mpao ..mo
document.delete                            document    ......mpao ..mo
document.triage                            document    ......mpao ..mo
document.override                          document    ......mpao ...o
document.share_across                      document    .......pao ....
document.set_legal_hold                    document    .......pao ....
document.purge                             document    .........o ....

contact.read                               contact     ..vbrsmpao .... contact:read
contact.create                             account     .....smpao ....
contact.update                             contact     .....smpao ....
contact.update_phone                       contact     .....smpao .... ? contact:read contact:update

engagement_line.read                       record      ..vbrsmpao vcmo
engagement_line.create                     engagement  ......mpao ..mo
engagement_line.update                     record      ......mpao ..mo
engagement_line.transition                 record      ......mpao ..mo

work_item.read                             record      ....rsmpao vcmo work:read
work_item.read_internal                    record      ....rsmpao vcmo
work_item.create                           engagement  .....smpao .cmo
work_item.update                           record      .....?mpao .?mo
work_item.transition                       record      .....?mpao .?mo
work_item.assign                           record      ......mpao ..mo
work_item.approve                          record      ......mpao ..mo

quote.read                                 record      ..vbrsmpao vcmo quote:read
quote.read_internal                        record      ..vbrsmpao vcmo
quote.create                               engagement  .....smpao .cmo
quote.update                               record      .....smpao .cmo
quote.approve                              record      ......mpao ..mo
quote.deliver                              record      ......mpao ..mo
quote.accept                               record      ......mpao .... quote:read quote:accept

appointment.read                           record      ....rsmpao vcmo appointment:read
appointment.create                         engagement  .....smpao .cmo appointment:book
appointment.cancel                         record      .....smpao .cmo appointment:read appointment:cancel

conversation.read                          record      ....rsmpao vcmo message:read
conversation.create                        engagement  .....smpao .cmo message:read message:send
conversation.send                          record      .....smpao .cmo message:read message:send
conversation.create_channel                firm        .....smpao ....
conversation.assign                        channel     .....smpao ....

invoice.read                               record      ..vb..mpao .... invoice:read
invoice.create                             engagement  ...b...pao ....
invoice.update                             record      ...b...pao ....
invoice.issue_invoice                      record      ...b...pao ....
invoice.report_payment                     record      ...b...pao .... invoice:read invoice:pay
invoice.post_payment                       record      ...b...pao ....
invoice.apply_retainer                     record      ...b...pao ....
invoice.void_invoice                       record      ...b...pao ....
ledger_entry.read                          record      ..vb...pao ....
ledger_entry.create                        engagement  ...b...pao ....

integration_connection.read                record      .i......ao ....
integration_connection.connect_integration record      .i......ao ....
integration_connection.sync_integration    record      .i......ao ....
integration_connection.resync_integration  record      .i......ao ....
integration_connection.delete              record      .i......ao ....
sync_attempt_log.read                      record      .i......ao ....
orchestration_execution.read               record      ....rsmpao vcmo
orchestration_execution.create             record      .....smpao .cmo
orchestration_execution.transition         record      ......mpao ..mo
orchestration_execution.override           record      ........ao ....
step_execution.read                        record      ....rsmpao vcmo
step_execution.transition                  record      .....smpao .cmo
step_execution.approve                     record      ......mpao ..mo
recurrence_generation.read                 record      ....rsmpao vcmo
recurrence_generation.create               record      ......mpao ..mo
delivery_template.read                     record      ....rsmpao vcmo
delivery_template.create                   record      ......mpao ..mo
delivery_template.update                   record      ......mpao ..mo
delivery_template.delete                   record      ......mpao ..mo

firm.read                                  firm        mivbrsmpao ....
firm.read_settings                         firm        ....rsmpao ....
firm.update                                firm        .........o ....
firm.reach_all                             firm        ........ao ....
firm.manage_roles                          firm        .........o .... OVERRIDE
firm.import                                firm        ........ao ....
firm.export                                firm        .......pao ....
role.read                                  firm        ....rsmpao ....
role.assign                                firm        ........ao ....
actor.read                                 firm        mivbrsmpao ....
actor.invite                               firm        ........ao ....
actor.update                               firm        ........ao ....
team.manage                                firm        ........ao ....
team.lead                                  firm        .......... ....
audit.read                                 firm        ........ao .... OVERRIDE
policy.write                               firm        .........o ....
simulator.use                              firm        ........ao ....

profile.read                               firm        mivbrsmpao vcmo any STAFF PORTAL SERVICE
profile.update                             firm        mivbrsmpao vcmo any STAFF PORTAL
profile.manage_keys                        firm        mivbrsmpao vcmo STAFF
decision.ask                               firm        .......... .... SERVICE

person.read                                firm        .......... .... platform_user platform_ops platform_superadmin
person.sign_out                            firm        .......... .... platform_user platform_ops platform_superadmin
platform.bootstrap                         firm        .......... .... platform_user platform_ops platform_superadmin
platform.read                              firm        .......... .... platform_ops platform_superadmin
platform.manage_firms                      firm        .......... .... platform_superadmin OVERRIDE
platform.manage_roles                      firm        .......... .... platform_superadmin OVERRIDE
platform.break_glass                       firm        .......... .... platform_superadmin OVERRIDE
platform.read_audit                        firm        .......... .... platform_superadmin OVERRIDE
platform.write_policy                      firm        .......... .... platform_superadmin
`

const allScopes = `message:read message:send document:list document:download document:upload appointment:book appointment:read
	appointment:cancel invoice:read invoice:pay work:read engagement:read contact:read contact:update quote:read quote:accept`
