-- Each published run's headline results. A run's own results.json is the record; these rows are copied from it.

CREATE TABLE run_history (
    run_id VARCHAR NOT NULL, as_of TIMESTAMPTZ, name VARCHAR, timezone VARCHAR, currency VARCHAR,
    assets BIGINT, failures BIGINT, downtime_hours DOUBLE, cost DOUBLE, mtbf_hours DOUBLE, mttr_hours DOUBLE,
    operational_availability DOUBLE, rows_read BIGINT, rows_rejected BIGINT, alarms BIGINT,
    groups_to_replace BIGINT, requirements_not_met BIGINT
);

CREATE TABLE class_history (
    run_id VARCHAR NOT NULL, as_of TIMESTAMPTZ, class VARCHAR,
    assets BIGINT, failures BIGINT, downtime_hours DOUBLE, cost DOUBLE, mtbf_hours DOUBLE, mttr_hours DOUBLE,
    operational_availability DOUBLE
);

CREATE TABLE group_history (
    run_id VARCHAR NOT NULL, as_of TIMESTAMPTZ, class VARCHAR, component VARCHAR, unit VARCHAR, basis VARCHAR,
    model VARCHAR, failures BIGINT, weibull_shape DOUBLE, b10 DOUBLE, mttf DOUBLE, verdict VARCHAR,
    replacement_interval DOUBLE, forecast_failures DOUBLE
);
