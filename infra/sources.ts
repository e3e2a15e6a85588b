import { CfnOutput, Duration, type Stack } from "aws-cdk-lib";
import { Stream } from "aws-cdk-lib/aws-kinesis";
import { type Function as LambdaFunction, StartingPosition } from "aws-cdk-lib/aws-lambda";
import { SqsDestination } from "aws-cdk-lib/aws-lambda-destinations";
import { KinesisEventSource } from "aws-cdk-lib/aws-lambda-event-sources";
import { FilterPattern, LogGroup, SubscriptionFilter } from "aws-cdk-lib/aws-logs";
import { LambdaDestination } from "aws-cdk-lib/aws-logs-destinations";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";

/** A construct's id cannot hold a slash, and a name holds no space. */
const idOf = (name: string): string => name.replaceAll("/", " ");

export function subscribeLogGroups(stack: Stack, handler: LambdaFunction, names: string[]): void {
  if (names.length === 0) return;
  for (const name of names) {
    new SubscriptionFilter(stack, `Subscription ${idOf(name)}`, {
      logGroup: LogGroup.fromLogGroupName(stack, `Source ${idOf(name)}`, name),
      destination: new LambdaDestination(handler),
      filterPattern: FilterPattern.allEvents(),
    });
  }
  // Lambda drops such an event after three tries.
  const failed = new Queue(stack, "FailedEvents", {
    retentionPeriod: Duration.days(14),
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
  });
  handler.configureAsyncInvoke({ onFailure: new SqsDestination(failed) });
  new CfnOutput(stack, "FailedEventsQueue", { value: failed.queueUrl });
}

export function readStreams(stack: Stack, handler: LambdaFunction, arns: string[]): void {
  for (const arn of arns) {
    const source = new KinesisEventSource(Stream.fromStreamArn(stack, `Stream ${idOf(arn)}`, arn), {
      // Unlike LATEST, it misses nothing while the mapping is being created or changed.
      startingPosition: StartingPosition.TRIM_HORIZON,
      reportBatchItemFailures: true,
    });
    handler.addEventSource(source);
  }
}
