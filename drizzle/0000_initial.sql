CREATE TABLE `alerts` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`webhook` integer NOT NULL,
	`kind` text NOT NULL,
	`triggers` integer NOT NULL,
	`failures` integer NOT NULL,
	`last_error` text NOT NULL,
	`last_error_at` integer NOT NULL,
	`due_at` integer NOT NULL,
	`tries` integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `alerts_by_webhook` ON `alerts` (`webhook`) WHERE kind = 'failure';--> statement-breakpoint
CREATE INDEX `alerts_due` ON `alerts` (`due_at`) WHERE triggers > 0;--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`hash` text NOT NULL,
	`name` text NOT NULL,
	`prefix` text NOT NULL,
	`workspace` integer,
	`permissions` text NOT NULL,
	`expires_at` integer,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_hash_unique` ON `api_keys` (`hash`);--> statement-breakpoint
CREATE TABLE `attempts` (
	`delivery` integer NOT NULL,
	`number` integer NOT NULL,
	`started_at` integer NOT NULL,
	`duration_ms` integer NOT NULL,
	`status_code` integer,
	`probe` integer NOT NULL,
	`error` text,
	`response_preview` text,
	PRIMARY KEY(`delivery`, `number`)
);
--> statement-breakpoint
CREATE TABLE `audit_log` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`at` integer NOT NULL,
	`actor` text NOT NULL,
	`workspace_id` text,
	`action` text NOT NULL,
	`target` text NOT NULL,
	`fields` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `audit_log_by_workspace` ON `audit_log` (`workspace_id`);--> statement-breakpoint
CREATE INDEX `audit_log_by_time` ON `audit_log` (`at`);--> statement-breakpoint
CREATE TABLE `deliveries` (
	`key` integer PRIMARY KEY NOT NULL,
	`workspace` integer NOT NULL,
	`webhook` integer NOT NULL,
	`event` integer NOT NULL,
	`event_type` text NOT NULL,
	`created_at` integer NOT NULL,
	`test` integer NOT NULL,
	`status` integer NOT NULL,
	`reason` text,
	`attempt_count` integer DEFAULT 0 NOT NULL,
	`retries` integer DEFAULT 0 NOT NULL,
	`queued_at` integer NOT NULL,
	`due_at` integer,
	`turn_key` text,
	`held` integer DEFAULT 0 NOT NULL,
	`recovering` integer DEFAULT 0 NOT NULL,
	`ended_at` integer,
	`filed` integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE INDEX `deliveries_due` ON `deliveries` (`webhook`,`due_at`) WHERE due_at IS NOT NULL AND held = 0;--> statement-breakpoint
CREATE INDEX `deliveries_in_turn` ON `deliveries` (`webhook`,`turn_key`,`queued_at`) WHERE turn_key IS NOT NULL;--> statement-breakpoint
CREATE INDEX `deliveries_of_tests` ON `deliveries` (`webhook`,`status`,`created_at`) WHERE test = 1;--> statement-breakpoint
CREATE INDEX `deliveries_by_workspace` ON `deliveries` (`workspace`,`status`,`created_at`) WHERE filed = 1;--> statement-breakpoint
CREATE INDEX `deliveries_by_workspace_type` ON `deliveries` (`workspace`,`event_type`,`status`,`created_at`) WHERE filed = 1;--> statement-breakpoint
CREATE INDEX `deliveries_by_webhook` ON `deliveries` (`webhook`,`status`,`created_at`) WHERE filed = 1;--> statement-breakpoint
CREATE INDEX `deliveries_by_webhook_type` ON `deliveries` (`webhook`,`event_type`,`status`,`created_at`) WHERE filed = 1;--> statement-breakpoint
CREATE TABLE `event_types` (
	`name` text PRIMARY KEY NOT NULL,
	`description` text,
	`group` text,
	`status` text NOT NULL,
	`schema` text,
	`example` blob
);
--> statement-breakpoint
CREATE TABLE `events` (
	`key` integer PRIMARY KEY NOT NULL,
	`workspace` integer NOT NULL,
	`id` text NOT NULL,
	`type` text NOT NULL,
	`created_at` integer NOT NULL,
	`deliveries` integer NOT NULL,
	`labels` text,
	`ordering_key` text,
	`deliver_at` integer,
	`data` blob NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `events_by_id` ON `events` (`workspace`,`id`);--> statement-breakpoint
CREATE INDEX `events_by_time` ON `events` (`workspace`,`created_at`);--> statement-breakpoint
CREATE TABLE `formats` (
	`name` text PRIMARY KEY NOT NULL,
	`record` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `meta` (
	`name` text PRIMARY KEY NOT NULL,
	`value` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `portal_tokens` (
	`hash` text PRIMARY KEY NOT NULL,
	`key_hash` text NOT NULL,
	`workspace` integer NOT NULL,
	`read_only` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `portal_tokens_by_expiry` ON `portal_tokens` (`expires_at`);--> statement-breakpoint
CREATE TABLE `sent_mails` (
	`address` text NOT NULL,
	`sent_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `sent_mails_by_address` ON `sent_mails` (`address`,`sent_at`);--> statement-breakpoint
CREATE TABLE `tallies` (
	`span` integer NOT NULL,
	`start` integer NOT NULL,
	`subject` integer NOT NULL,
	`tally` text NOT NULL,
	PRIMARY KEY(`span`, `start`, `subject`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE TABLE `tasks` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`subject` integer NOT NULL,
	`task` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `webhook_states` (
	`webhook` integer PRIMARY KEY NOT NULL,
	`disabled_reason` text,
	`health` text NOT NULL,
	`recovery` text,
	`last_attempt` text
);
--> statement-breakpoint
CREATE TABLE `webhooks` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`id` text NOT NULL,
	`workspace` integer NOT NULL,
	`settings` text,
	`credentials` blob,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `workspaces` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`id` text NOT NULL,
	`name` text NOT NULL,
	`allow_private` integer NOT NULL,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `workspaces_id_unique` ON `workspaces` (`id`);