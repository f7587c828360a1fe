import { serve } from "../../src/editor/server/serve.ts";

serve();
