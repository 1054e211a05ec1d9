// The class that the SDK's index gives, without the hundreds of services that its index loads.
export { ApiError } from "@databricks/sdk-experimental/dist/apierr.js";
