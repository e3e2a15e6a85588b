/** The table's shape, which `--create-table` and the CDK stack share. Both keys are strings. */
export const PARTITION_KEY = "pk";
export const SORT_KEY = "sk";
export const TIME_TO_LIVE = "expires";
