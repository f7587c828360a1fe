import { execSync } from "node:child_process";

execSync("npm run build", { stdio: ["ignore", 2, 2] });
