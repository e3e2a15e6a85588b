import type { MetricType } from "../../config/types.ts";
import type { Aggregator } from "./aggregator.ts";
import { histogram } from "./histogram.ts";
import { scalar } from "./scalar.ts";
import { summary } from "./summary.ts";

export const aggregators: Record<MetricType, Aggregator> = { counter: scalar, gauge: scalar, histogram, summary };
